using FmriSvm.Reports.Pages;

namespace FmriSvm.Reports.Figures;

/// <summary>The colour at some shares of a picture's width and height, from the lower left.</summary>
internal delegate Colour Painter(double across, double up);

/// <summary>Red, green and blue bytes, row by row from the top.</summary>
internal sealed record Picture(int Columns, int Rows, byte[] Pixels)
{
    /// <summary>The picture as the value of a src attribute.</summary>
    public Html Address => Png.Address(Png.Encode(Pixels, Columns));

    /// <summary>Each pixel takes the colour at its centre.</summary>
    public static Picture Of(int columns, int rows, Painter paint, Execution execution)
    {
        var pixels = new byte[3 * columns * rows];
        execution.For(rows, row =>
        {
            for (var column = 0; column < columns; column++)
            {
                paint((column + 0.5) / columns, 1 - ((row + 0.5) / rows))
                    .Write(pixels.AsSpan(3 * ((row * columns) + column)));
            }
        });
        return new(columns, rows, pixels);
    }
}
