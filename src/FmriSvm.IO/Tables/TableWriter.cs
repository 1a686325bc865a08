using System.Globalization;
using CsvHelper;
using CsvHelper.Configuration;
using FmriSvm.IO.Files;

namespace FmriSvm.IO.Tables;

/// <summary>Writes tables: tab-separated if the name ends in .tsv, otherwise CSV.</summary>
public static class TableWriter
{
    /// <summary>
    /// Numbers get seven significant digits, and null or NaN is n/a. Text that a spreadsheet would run as a formula gets an
    /// apostrophe in front.
    /// </summary>
    public static void Write(string path, IEnumerable<string> columns, IEnumerable<IEnumerable<object?>> rows) =>
        OutputFile.WriteText(path, writer =>
        {
            var configuration = new CsvConfiguration(CultureInfo.InvariantCulture)
            {
                Delimiter = path.EndsWith(".tsv", StringComparison.OrdinalIgnoreCase) ? "\t" : ",",
                NewLine = "\n",
                ShouldQuote = cell =>
                    ConfigurationFunctions.ShouldQuote(cell) || cell.Field.AsSpan().ContainsAny('\r', ';'),
            };
            using var csv = new CsvWriter(writer, configuration, leaveOpen: true);
            foreach (var row in rows.Prepend(columns))
            {
                foreach (var cell in row)
                {
                    csv.WriteField(Format(cell));
                }

                csv.NextRecord();
            }
        });

    private static string Format(object? cell) =>
        cell switch
        {
            null or double.NaN => "n/a",
            double number => (number + 0).ToString("G7", CultureInfo.InvariantCulture),
            string text => text is ['=' or '+' or '-' or '@' or '\t' or '\r', ..] ? $"'{text}" : text,
            _ => Convert.ToString(cell, CultureInfo.InvariantCulture) ?? "",
        };
}
