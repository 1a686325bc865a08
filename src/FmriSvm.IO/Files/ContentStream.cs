using System.IO.Compression;

namespace FmriSvm.IO.Files;

/// <summary>
/// A file's content, inflated if its first bytes say gzip, whatever its name. Every failure to read becomes a refusal that
/// names the file, a cut gzip stream included, which <see cref="GZipStream"/> would end in silence.
/// </summary>
internal sealed class ContentStream : ForwardStream
{
    /// <summary>The largest compression ratio that the deflate format can reach.</summary>
    public const int LargestExpansion = 1032;

    private readonly string path;
    private readonly Stream file;
    private readonly Stream content;
    private readonly PaddedStream? compressed;

    private ContentStream(string path, Stream file)
    {
        (this.path, this.file, file.Position) = (path, file, 0);
        var isGzip = file.ReadByte() == 0x1F && file.ReadByte() == 0x8B;
        file.Position = 0;
        MostBytes = isGzip ? file.Length * LargestExpansion : file.Length;
        compressed = isGzip ? new PaddedStream(file) : null;
        content = compressed is null ? file : new GZipStream(compressed, CompressionMode.Decompress);
    }

    /// <summary>The length of the content, or for a compressed file the most that it can be.</summary>
    public long MostBytes { get; }

    public bool IsCompressed => compressed is not null;

    /// <summary>The length of the file as it is stored.</summary>
    public long StoredBytes => file.Length;

    /// <summary>The length that the content should have, where a header tells it. A refusal of a cut file names it.</summary>
    public long? ExpectedBytes { get; set; }

    public static ContentStream Open(string path)
    {
        try
        {
            Stream file = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.Read, 1 << 16);
            return new(path, file.CanSeek ? file : Drain(file));
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException or ArgumentException)
        {
            var cause = failure switch
            {
                _ when Directory.Exists(path) => "This is a folder, and a file is needed.",
                FileNotFoundException or DirectoryNotFoundException when new FileInfo(path).LinkTarget is not null =>
                    "The link leads nowhere. In a DataLad or git-annex data set, get the file first.",
                FileNotFoundException or DirectoryNotFoundException or ArgumentException => "There is no such file.",
                _ => $"The file cannot be read. {failure.Message}",
            };
            throw Fault.In(path, cause, failure);
        }
    }

    /// <summary>Up to <paramref name="count"/> bytes from the start of a file that will be opened again.</summary>
    public static byte[] Head(string path, int count)
    {
        using var stream = Open(path);
        return stream.file is MemoryStream
            ? throw Fault.In(path, "This is a pipe, which can be read only once. Save it as a file.")
            : stream.Take(count);
    }

    /// <summary>Refuses a longer content. Call it before reading: a compressed file is inflated to count, and nothing is kept.</summary>
    public void RequireAtMost(long bytes)
    {
        if (MostBytes > bytes && (!IsCompressed || new ContentStream(path, file).Skip(bytes + 1) > bytes))
        {
            throw Fault.In(path, Invariant($"The file is longer than the limit of {bytes:N0} bytes."));
        }

        file.Position = 0;
    }

    /// <summary>Refuses less content than a header promises. Of a compressed file, only so many bytes are inflated and counted.</summary>
    public void RequireAtLeast(long promised, long counted)
    {
        ExpectedBytes = promised;
        var held = IsCompressed && Skip(counted) is var found && found < counted ? found : MostBytes;
        if (held < promised)
        {
            var amount = Invariant($"{(IsCompressed && held == MostBytes ? "at most " : "")}{held:N0}");
            throw Fault.In(
                path,
                Invariant(
                    $"The header promises {promised:N0} bytes, and the file holds {amount}. Copy or download it again."
                )
            );
        }
    }

    /// <summary>The next bytes; fewer only at the end.</summary>
    public byte[] Take(int count)
    {
        var bytes = new byte[count];
        Array.Resize(ref bytes, ReadAtLeast(bytes, count, throwOnEndOfStream: false));
        return bytes;
    }

    /// <summary>Passes over bytes, and returns how many there were.</summary>
    public long Skip(long count)
    {
        var buffer = new byte[Math.Min(count, 1 << 16)];
        var left = count;
        while (left > 0 && Read(buffer.AsSpan(0, (int)Math.Min(left, buffer.Length))) is > 0 and var read)
        {
            left -= read;
        }

        return count - left;
    }

    public override int Read(Span<byte> buffer)
    {
        try
        {
            var read = content.Read(buffer);
            return compressed is { RanDry: true } ? throw Damaged(null) : read;
        }
        catch (InvalidDataException failure)
        {
            throw Damaged(failure);
        }
        catch (IOException failure)
        {
            throw Fault.In(path, $"The file cannot be read. {failure.Message}", failure);
        }
    }

    protected override void Dispose(bool disposing)
    {
        content.Dispose();
        base.Dispose(disposing);
    }

    private static MemoryStream Drain(Stream pipe)
    {
        using (pipe)
        {
            var copy = new MemoryStream();
            pipe.CopyTo(copy);
            copy.Position = 0;
            return copy;
        }
    }

    /// <summary>Inflates the file again, without the byte of padding, to count how much of it is there.</summary>
    private InvalidInputException Damaged(Exception? failure)
    {
        var (found, buffer) = (0L, new byte[1 << 16]);
        file.Position = 0;
        try
        {
            using var plain = new GZipStream(file, CompressionMode.Decompress, leaveOpen: true);
            while (plain.Read(buffer) is > 0 and var read)
            {
                found += read;
            }
        }
        catch (InvalidDataException)
        {
            return Fault.In(
                path,
                "The compressed data are cut short or damaged: they do not inflate, or their checksum is wrong. Copy or download the file again.",
                failure
            );
        }

        var expected = ExpectedBytes is { } bytes ? Invariant($"{bytes:N0} bytes were expected, and ") : "";
        var end = found >= ExpectedBytes ? ", but not the checksum after them" : "";
        return Fault.In(
            path,
            Invariant(
                $"The compressed data are cut short or damaged: {expected}{found:N0} bytes were found{end}. Copy or download the file again."
            ),
            failure
        );
    }

    /// <summary>
    /// The file followed by one byte of padding. The inflater stops at that byte if the gzip stream is complete, and reads
    /// past it if the stream is truncated.
    /// </summary>
    private sealed class PaddedStream(Stream file) : ForwardStream
    {
        private bool padded;

        public bool RanDry { get; private set; }

        public override int Read(Span<byte> buffer)
        {
            var read = file.Read(buffer);
            if (read > 0 || buffer.IsEmpty)
            {
                return read;
            }

            (RanDry, padded, buffer[0]) = (padded, true, 0xFF);
            return RanDry ? 0 : 1;
        }

        protected override void Dispose(bool disposing)
        {
            file.Dispose();
            base.Dispose(disposing);
        }
    }
}
