namespace FmriSvm.Reports.Figures;

/// <summary>A matrix of connections, with its nodes sorted by network. A cell without a value is grey.</summary>
/// <param name="Names">The nodes, which label the rows if they have no networks and are few.</param>
/// <param name="Networks">Each node's network; null where it has none.</param>
internal sealed record MatrixFigure(ImmutableArray<string> Names, ImmutableArray<string?> Networks)
{
    private const int LongestLabel = 26;

    private static readonly PrintSize Size = new(140, null, 300, 7);

    /// <summary>Draws the figure.</summary>
    /// <param name="label">What the values are.</param>
    /// <param name="below">The value of two nodes, as the lower triangle shows it.</param>
    /// <param name="above">The same for the upper triangle.</param>
    /// <param name="execution">How to run.</param>
    public Sheet Draw(string label, Func<int, int, double> below, Func<int, int, double> above, Execution execution)
    {
        var blocks = Enumerable
            .Range(0, Names.Length)
            .GroupBy(node => Networks[node])
            .OrderBy(block => block.Key is null)
            .ToArray();
        int[] order = [.. blocks.SelectMany(block => block)];
        (string Text, int Rows)[] labels = blocks is [{ Key: null }]
            ? [.. Names.Select(name => (Short(name), 1))]
            : [.. blocks.Select(block => (Short(block.Key ?? "other"), block.Count()))];

        var (em, count) = (Size.Em, order.Length);
        var left = labels.Max(one => Typeface.Width(one.Text, em)) + (1.5 * em);
        var square = new Frame(left, em, Size.Width - left - em, Size.Width - left - em);
        var sheet = new Sheet(Size, square.Bottom + ((ColourScale.Ems + 0.5) * em));

        // The scale ends at the 99th percentile, so that a few strong pairs do not pale the rest.
        double[] sizes =
        [
            .. order
                .SelectMany(a => order.Where(b => b < a), (a, b) => Math.Abs(below(a, b)))
                .Where(size => size > 0)
                .Order(),
        ];
        var scale = new ColourScale(label, 0, sizes is [] ? 1 : Rounded(sizes[(int)(0.99 * sizes.Length)]), true, true)
        {
            IsDiverging = true,
        };
        Colour Paint(double across, double up)
        {
            var (row, column) = ((int)((1 - up) * count), (int)(across * count));
            var value = row == column ? double.NaN : (row > column ? below : above)(order[row], order[column]);
            return double.IsNaN(value) ? Colour.Grey(190) : scale.Of(value);
        }

        sheet.Picture(square, Paint, execution);
        var (step, done, free) = (square.Width / count, 0, 0.0);
        void Border(int rows)
        {
            sheet.Line(square.Left, square.Top + (rows * step), square.Width, 0);
            sheet.Line(square.Left + (rows * step), square.Top, 0, square.Height);
        }

        Border(0);
        foreach (var (text, rows) in labels)
        {
            // A label is left out if it would touch the one above.
            if (square.Top + ((done + (rows / 2.0)) * step) is var middle && middle >= free)
            {
                sheet.Text(text, square.Left - (0.5 * em), middle + (0.35 * em), anchor: 1);
                free = middle + (1.1 * em);
            }

            done += rows;
            if (done == count || labels.Length < count)
            {
                Border(done);
            }
        }

        scale.Draw(sheet, square.Bottom + (0.5 * em));
        return sheet;
    }

    /// <summary>A size to two significant digits.</summary>
    private static double Rounded(double size) =>
        Math.Pow(10, Math.Floor(Math.Log10(size)) - 1) is var unit ? unit * Math.Round(size / unit) : size;

    private static string Short(string name) => name.Length > LongestLabel ? $"{name[..(LongestLabel - 1)]}…" : name;
}
