using System.Globalization;
using System.Numerics;
using System.Text;
using System.Xml;
using FmriSvm.IO.Files;

namespace FmriSvm.IO.Surfaces;

/// <summary>An element of a GIFTI or CIFTI document. Whatever it lacks or holds wrongly is a fault of its file.</summary>
/// <remarks>
/// The runtime's <see cref="XmlReader"/> does the parsing, but its XDocument cannot hold the result. That loads the whole text
/// first, which for a GIFTI run is over twice the size of the values, and it has no limit on the number or depth of elements.
/// Here each array is decoded as soon as it ends, and its text is dropped.
/// </remarks>
internal sealed class XmlElement(string path, string name)
{
    private readonly Dictionary<string, string> attributes = [];
    private readonly List<XmlElement> children = [];
    private StringBuilder? text;

    public string Name => name;

    /// <summary>An attribute that must be there.</summary>
    public string this[string attribute] => Optional(attribute) ?? throw Fault.In(path, $"{name} has no {attribute}.");

    /// <summary>
    /// Reads a document. Its document type is skipped, so no entity is expanded and no other file or address is opened.
    /// </summary>
    /// <param name="path">The file, for messages.</param>
    /// <param name="stream">The document.</param>
    /// <param name="mostCharacters">The longest that it may be.</param>
    /// <param name="closed">Is given each element as soon as it is complete.</param>
    public static XmlElement Read(string path, Stream stream, long mostCharacters, Action<XmlElement>? closed = null)
    {
        var settings = new XmlReaderSettings
        {
            DtdProcessing = DtdProcessing.Ignore,
            XmlResolver = null,
            MaxCharactersInDocument = mostCharacters,
            IgnoreComments = true,
            IgnoreWhitespace = true,
        };
        try
        {
            using var reader = XmlReader.Create(stream, settings);
            return Read(path, reader, closed);
        }
        catch (Exception failure) when (failure is XmlException or DecoderFallbackException)
        {
            throw Fault.In(
                path,
                $"The XML is damaged, too long, or uses an entity, which is never resolved. {failure.Message}",
                failure
            );
        }
    }

    public string? Optional(string attribute) => attributes.GetValueOrDefault(attribute);

    /// <summary>An attribute that is a whole number in a range.</summary>
    public long Whole(string attribute, long least, long most) =>
        long.TryParse(this[attribute], CultureInfo.InvariantCulture, out var value) && value >= least && value <= most
            ? value
            : throw Fault.In(
                path,
                Invariant(
                    $"{attribute} is {Fault.Quote(this[attribute])}, and must be a whole number from {least:N0} to {most:N0}."
                )
            );

    public IEnumerable<XmlElement> All(string child) => children.Where(element => element.Name == child);

    public XmlElement One(string child) =>
        All(child).FirstOrDefault() ?? throw Fault.In(path, $"{name} has no {child}.");

    /// <summary>The element's text. It is handed over once, and then its memory is free.</summary>
    public string TakeText()
    {
        (var taken, text) = (text?.ToString() ?? "", null);
        return taken;
    }

    /// <summary>The text as exactly so many numbers, with white space between them.</summary>
    public T[] TakeNumbers<T>(long count)
        where T : INumberBase<T>
    {
        var (words, numbers) = (TakeText().AsMemory(), new List<T>());
        foreach (var range in words.Span.SplitAny(" \t\r\n"))
        {
            if (words.Span[range] is { IsEmpty: false } word)
            {
                // C prints infinity as "inf", which .NET does not read.
                var spelt =
                    word is "inf" ? "Infinity"
                    : word is "-inf" ? "-Infinity"
                    : word;
                numbers.Add(
                    T.TryParse(spelt, NumberStyles.Float, CultureInfo.InvariantCulture, out var number)
                        ? number
                        : throw Fault.In(path, $"{name} holds {Fault.Quote(word)}, where a number belongs.")
                );
            }
        }

        return numbers.Count == count
            ? [.. numbers]
            : throw Fault.In(path, Invariant($"{name} holds {numbers.Count:N0} numbers, and {count:N0} are promised."));
    }

    /// <summary>The value of an entry in the element's MetaData; null if there is none.</summary>
    public string? Metadata(string key) =>
        All("MetaData")
            .SelectMany(entries => entries.All("MD"))
            .Where(entry => entry.All("Name").Any(label => label.text?.ToString().Trim() == key))
            .SelectMany(entry => entry.All("Value"))
            .Select(value => value.text?.ToString().Trim())
            .FirstOrDefault();

    /// <summary>The names in the element's LabelTable, by their keys.</summary>
    public ImmutableDictionary<int, string> TakeLabels() =>
        All("LabelTable")
            .SelectMany(table => table.All("Label"))
            .Select(label =>
                (
                    Key: (int)
                        label.Whole(label.Optional("Index") is null ? "Key" : "Index", int.MinValue, int.MaxValue),
                    Name: label.TakeText().Trim()
                )
            )
            .Where(label => label.Name != "")
            .DistinctBy(label => label.Key)
            .ToImmutableDictionary(label => label.Key, label => label.Name);

    private static XmlElement Read(string path, XmlReader reader, Action<XmlElement>? closed)
    {
        var (open, count, buffer) = (new Stack<XmlElement>([new(path, "The document")]), 0, new char[1 << 14]);
        while (reader.Read())
        {
            var ends = reader.NodeType == XmlNodeType.EndElement || reader.IsEmptyElement;
            if (reader.NodeType == XmlNodeType.Element)
            {
                var element =
                    ++count <= Limits.XmlElements && open.Count <= Limits.XmlDepth
                        ? new XmlElement(path, reader.LocalName)
                        : throw Fault.In(
                            path,
                            Invariant(
                                $"The XML passes the limit of {Limits.XmlElements:N0} elements, or of {Limits.XmlDepth} levels."
                            )
                        );
                while (reader.MoveToNextAttribute())
                {
                    element.attributes[reader.LocalName] = reader.Value.Trim();
                }

                open.Peek().children.Add(element);
                open.Push(element);
            }
            else if (reader.NodeType is XmlNodeType.Text or XmlNodeType.CDATA)
            {
                open.Peek().AppendText(reader, buffer);
            }

            if (ends)
            {
                var complete = open.Pop();
                closed?.Invoke(complete);
            }
        }

        return open.Peek();
    }

    private void AppendText(XmlReader reader, char[] buffer)
    {
        text ??= new();
        while (reader.ReadValueChunk(buffer, 0, buffer.Length) is > 0 and var read)
        {
            if (text.Append(buffer, 0, read).Length > Limits.XmlText)
            {
                throw Fault.In(path, Invariant($"{name} is longer than the limit of {Limits.XmlText:N0} characters."));
            }
        }
    }
}
