using System.Globalization;
using System.Text;
using FmriSvm.Imaging.Designs;
using FmriSvm.IO.Tables;
using FmriSvm.Learning.Sampling;
using FsCheck;

namespace FmriSvm.Tests.Inputs;

/// <summary>The ways in which people and spreadsheets save one table.</summary>
public sealed class TableTests : InputTests
{
    private const string Clean = "onset\tduration\ttrial_type\n12.5\t2\tvisage é\n1087.25\t0.5\thouse\n";

    private static readonly TaskEvent[] Meant = [new(12.5, 2, "visage é"), new(1087.25, 0.5, "house")];

    [Theory]
    [InlineData(Clean)]
    [InlineData("onset,duration,trial_type\r\n12.5,2,visage é\r\n1087.25,.5,house")]
    [InlineData("onset;duration;trial_type\r12,5;2;visage é\r1.087,25;0,5;house\r")]
    [InlineData("onset,duration,trial_type\n\"12,5\",2,visage é\n\"1087,25\",\"0,5\",house\n")]
    [InlineData("onset | duration | trial_type\n12.5 | 2 | visage é\n1,087.25 | 5E-1 | house\n")]
    [InlineData("  onset  duration trial_type\n  12.5  2  \"visage é\"\n1087.25 0.5 house \n")]
    [InlineData("Trial Type\tDURATION\t Onset \nvisage é\t2\t12.5\nhouse\t0.5\t1087.25\n")]
    [InlineData("\n\nonset,duration,trial_type,,\n,,,,\n12.5,2,visage é,,\n\n1087.25,0.5,house,,\n,,,,\n")]
    [InlineData("\"\",\"onset\",\"duration\",\"trial_type\"\n\"1\",12.5,2,\"visage é\"\n\"2\",1087.25,0.5,\"house\"\n")]
    [InlineData("# Written by \"us\", today\n" + Clean)]
    [InlineData("# onset duration trial_type\n12.5 2 \"visage é\"\n1087.25 0.5 house\n")]
    [InlineData("#onset,duration,trial_type\n12.5,2,visage é\n1087.25,0.5,house\n")]
    [InlineData("#\tonset\tduration\ttrial_type\n1\t12.5\t2\tvisage é\n2\t1087.25\t0.5\thouse\n")]
    [InlineData("onset,duration,trial_type,note\n12.5,2,visage é,\"two\nlines, 5\"\" wide\"\n1087.25,0.5,house\n")]
    [InlineData("onset\tduration\ttrial_type\tnote\n12.5\t2\tvisage é\t5\" wide\n1087.25\t0.5\thouse\t7\"\n")]
    [InlineData("Onsets of run 1\nOnset in seconds\n\n" + Clean, "title")]
    [InlineData("sep=;\nonset;duration;trial_type\n12,5;2;visage é\n1087,25;0,5;house\n", "title")]
    [InlineData(Clean + "#1100\t1\thouse\n", "from line 4 on, start with #")]
    public void A_table_gives_the_clean_files_events(string text, string? finding = null)
    {
        var table = EventTable.Read(Files.Write("events.csv", text), new());
        Assert.Equal(Meant, table.Events);
        Found(finding, table.Findings);
    }

    [Theory]
    [InlineData("utf-8", true)]
    [InlineData("utf-8", false)]
    [InlineData("utf-16", true)]
    [InlineData("utf-16BE", true)]
    [InlineData("utf-32", true)]
    public void The_encoding_is_found(string name, bool marked)
    {
        var bytes = Encoding.GetEncoding(name).GetBytes((marked ? "\uFEFF" : "") + Clean);
        Assert.Equal(Meant, EventTable.Read(Files.Write("events.tsv", bytes), new()).Events);
        Assert.Equal(Meant, EventTable.Read(Files.Write("events.gz", RawImage.Gzip(bytes)), new()).Events);
    }

    [Theory]
    [InlineData("onset\tduration\n0.5\t1\n1,200\t1\n", "line 3", "thousands separator")]
    [InlineData("onset;duration\n0,5;1\n1.200;1\n", "line 3", "thousands separator")]
    [InlineData("onset\tduration\n0.5\t1\n1,5\t1\n", "line 3", "one decimal mark")]
    [InlineData("onset,duration\n0,5,1\n", "line 2", "Decimal commas")]
    [InlineData("onset\tduration\n\n1\t2 s\n", "line 3", "'2 s' in the column 'duration'")]
    [InlineData("onset\tduration\n1\t1\n#DIV/0!\t1\n", "line 3", "'#DIV/0!'")]
    [InlineData("onset\tduration\ninf\t1\n", "line 2", "finite")]
    [InlineData("onset\tduration\tword\n1\t1\t\"Go\n2\t1\thome\n3\t1\tnow\n", "line 2", "quotation mark")]
    [InlineData("onset\tduration\tword\n1\t1\t\"Go\n2\t1\thome\"\n3\t1\tnow\n", "line 2", "quotation mark")]
    [InlineData("colour\tonset\tduration\nred\t1\t1\n#00FF00\t2\t1\n", "line 3", "comment")]
    [InlineData("onset duration trial_type\n1 1 left hand\n2 1 rest\n3 1 rest\n", "line 2", "4 cells")]
    [InlineData("onset\tonset\tduration\n1\t2\t3\n", "events.tsv", "Two columns")]
    [InlineData("start\tlength\n1\t2\n", "no column 'onset'", "'start', 'length'")]
    [InlineData("1\t2\n3\t4\n", "line 1", "header row")]
    [InlineData("1,5\n2,5\n", "decimal comma", "header row")]
    [InlineData("PK\u0003\u0004", "spreadsheet", "CSV")]
    [InlineData("onset\tduration\n1\t1\0\n", "line 2", "binary")]
    [InlineData("\n \n", "events.tsv", "no table")]
    public void What_is_ambiguous_is_refused_with_the_place_and_the_cause(string text, string place, string cause) =>
        Refused(() => EventTable.Read(Files.Write("events.tsv", text), new()), Files["events.tsv"], place, cause);

    [Theory]
    [InlineData("latin1", "")]
    [InlineData("latin1", "\u00EF\u00BB\u00BF")]
    [InlineData("utf-16", "")]
    [InlineData("utf-16BE", "")]
    public void Any_other_encoding_is_refused_with_how_to_save_it_even_if_only_the_last_letter_shows_it(
        string name,
        string start
    )
    {
        var text = $"{start}onset,name\n{string.Concat(Enumerable.Repeat("1,cafe\n", 10_000))}2,café";
        Refused(() => Table.Read(Files.Write("a.csv", Encoding.GetEncoding(name).GetBytes(text))), "a.csv", "UTF-8");
    }

    [Fact]
    public void Of_two_columns_that_differ_in_case_the_exact_one_is_taken() =>
        Assert.Equal(1, Table.Read(Files.Write("a.csv", "feedback,Feedback\n1,2\n")).Column("Feedback"));

    [Property(MaxTest = 200)]
    public void Numbers_survive_any_separator_decimal_mark_and_line_ending(
        DoNotSize<ulong> seed,
        byte style,
        bool header
    )
    {
        var random = new SplitMix64(seed.Item);
        var (separator, mark) = new[] { ("\t", '.'), ("\t", ','), (";", ','), (",", '.'), ("  ", '.'), (" ", ',') }[
            style % 6
        ];
        var ending = new[] { "\n", "\r\n", "\r" }[style / 6 % 3];
        double Number() => (random.NextUniform() - 0.5) * Math.Pow(10, (int)(random.NextBits() % 16) - 8);
        double[][] rows = [.. Enumerable.Range(0, 1 + (style % 7)).Select(_ => new[] { Number(), Number(), Number() })];
        var lines = rows.Select(row =>
            string.Join(separator, row.Select(value => value.ToString(CultureInfo.InvariantCulture).Replace('.', mark)))
        );
        var text = string.Join(ending, header ? lines.Prepend($"a{separator}b{separator}c") : lines);

        var table = Table.Read(Files.Write("numbers.txt", text));
        Assert.Equal((header, 3), (table.HasHeader, table.Columns.Length));
        Assert.All([0, 1, 2], k => Assert.Equal(rows.Select(row => (double?)row[k]), table.Numbers(k)));
    }

    [Property(MaxTest = 200)]
    public void Text_that_we_write_reads_back(byte[] letters, bool tabs)
    {
        const string Alphabet = "ab é\t\n\",;|#'<";
        var text = $"x{string.Concat(letters.Select(letter => Alphabet[letter % Alphabet.Length]))}x";
        var path = Files[tabs ? "a.tsv" : "a.csv"];
        TableWriter.Write(
            path,
            ["onset", "name"],
            [
                [-1.5, text],
                [2, "b"],
            ]
        );
        Assert.Equal<string[]>(
            [
                ["-1.5", text],
                ["2", "b"],
            ],
            Table.Read(path, "onset").Rows.Select(row => row.Cells.ToArray())
        );
    }

    [Fact]
    public void Text_that_a_spreadsheet_would_run_is_written_as_text()
    {
        TableWriter.Write(
            Files["a.csv"],
            ["=A1", "n"],
            [
                ["+1+1", -2.0],
                ["@SUM(A1)", double.NaN],
                ["a;=1", null],
            ]
        );
        Assert.Equal("'=A1,n\n'+1+1,-2\n'@SUM(A1),n/a\n\"a;=1\",n/a\n", File.ReadAllText(Files["a.csv"]));
    }
}
