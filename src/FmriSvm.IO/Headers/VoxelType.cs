using System.Buffers.Binary;
using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using FmriSvm.IO.Files;

namespace FmriSvm.IO.Headers;

/// <summary>One of NIfTI's real data types.</summary>
/// <param name="Name">Such as int16.</param>
/// <param name="Width">The bytes of one value.</param>
/// <param name="Convert">Converts a whole volume to single precision.</param>
/// <param name="At">One of the stored values, in double precision.</param>
internal sealed record VoxelType(string Name, int Width, VoxelType.Converter Convert, Func<byte[], int, double> At)
{
    private static readonly int[] RealCodes = [16, 8, 2, 4, 64, 256, 512, 768, 1024, 1280];

    /// <summary>Turns stored values in the machine's byte order into slope · value + intercept.</summary>
    public delegate void Converter(ReadOnlySpan<byte> stored, double slope, double intercept, Span<float> values);

    public static VoxelType Of(string path, int code) =>
        code switch
        {
            2 => Of<byte>("uint8"),
            4 => Of<short>("int16"),
            8 => Of<int>("int32"),
            16 => Of<float>("float32"),
            64 => Of<double>("float64"),
            256 => Of<sbyte>("int8"),
            512 => Of<ushort>("uint16"),
            768 => Of<uint>("uint32"),
            1024 => Of<long>("int64"),
            1280 => Of<ulong>("uint64"),
            32 or 1792 or 2048 => throw Fault.In(path, "The voxels are complex numbers. Save their magnitude."),
            128 or 2304 => throw Fault.In(path, "The voxels are colours, and measurements are needed."),
            1536 => throw Fault.In(
                path,
                "The voxels are 128-bit floats, whose layout depends on the machine that wrote them. Save them as float64."
            ),
            _ => throw Fault.In(path, Invariant($"The data type {code} is unknown. The header may be damaged.")),
        };

    /// <summary>The type that GIFTI names in words, as in NIFTI_TYPE_FLOAT32.</summary>
    public static VoxelType Named(string path, string name) =>
        RealCodes
            .Select(code => Of(path, code))
            .FirstOrDefault(type => name.Equals($"NIFTI_TYPE_{type.Name}", StringComparison.OrdinalIgnoreCase))
        ?? throw Fault.In(path, $"The data type {Fault.Quote(name)} is unknown, or not one of real numbers.");

    /// <summary>How far a value can be from the one that was meant, if it was divided by a slope and stored as this type.</summary>
    public double Rounding(double slope) =>
        Name.StartsWith("float", StringComparison.Ordinal) || !double.IsFinite(slope) ? 0 : Math.Abs(slope) / 2;

    /// <summary>Reverses the bytes of every value in place, unless their order is the machine's already.</summary>
    public Span<byte> InMachineOrder(Span<byte> stored, bool bigEndian)
    {
        static Span<T> As<T>(Span<byte> bytes)
            where T : struct => MemoryMarshal.Cast<byte, T>(bytes);
        switch (bigEndian == BitConverter.IsLittleEndian ? Width : 1)
        {
            case 2:
                BinaryPrimitives.ReverseEndianness(As<short>(stored), As<short>(stored));
                break;
            case 4:
                BinaryPrimitives.ReverseEndianness(As<int>(stored), As<int>(stored));
                break;
            case 8:
                BinaryPrimitives.ReverseEndianness(As<long>(stored), As<long>(stored));
                break;
        }

        return stored;
    }

    /// <summary>The type and a byte order, in words.</summary>
    public string InWords(bool bigEndian) => $"{Name}, {(bigEndian ? "big" : "little")}-endian";

    private static VoxelType Of<T>(string name)
        where T : unmanaged, INumberBase<T> =>
        new(name, Unsafe.SizeOf<T>(), Scale<T>, (stored, k) =>
            double.CreateTruncating(MemoryMarshal.Cast<byte, T>(stored.AsSpan())[k])
        );

    /// <summary>Converts 16-bit values, which most scans have, in whole SIMD vectors. Returns how many it converted.</summary>
    private static int ScaleWords(
        ReadOnlySpan<byte> stored,
        bool signed,
        double slope,
        double intercept,
        Span<float> values
    )
    {
        var words = MemoryMarshal.Cast<byte, Vector<short>>(stored);
        var floats = MemoryMarshal.Cast<float, Vector<float>>(values)[..(2 * words.Length)];
        var bits = new Vector<int>(signed ? -1 : ushort.MaxValue);
        for (var v = 0; v < words.Length; v++)
        {
            Vector.Widen(words[v], out var low, out var high);
            floats[2 * v] = Vector.ConvertToSingle(low & bits);
            floats[(2 * v) + 1] = Vector.ConvertToSingle(high & bits);
        }

        foreach (ref var value in slope == 1 && intercept == 0 ? [] : floats)
        {
            Vector.Widen(value, out var low, out var high);
            value = Vector.Narrow(
                (slope * low) + new Vector<double>(intercept),
                (slope * high) + new Vector<double>(intercept)
            );
        }

        return words.Length * Vector<short>.Count;
    }

    private static void Scale<T>(ReadOnlySpan<byte> stored, double slope, double intercept, Span<float> values)
        where T : unmanaged, INumberBase<T>
    {
        var numbers = MemoryMarshal.Cast<byte, T>(stored);
        if (typeof(T) == typeof(short) || typeof(T) == typeof(ushort))
        {
            var done = ScaleWords(stored, typeof(T) == typeof(short), slope, intercept, values);
            numbers = numbers[done..];
            values = values[done..];
        }
        else if (slope == 1 && intercept == 0)
        {
            TensorPrimitives.ConvertTruncating(numbers, values);
            return;
        }

        for (var i = 0; i < numbers.Length; i++)
        {
            values[i] = (float)((slope * double.CreateTruncating(numbers[i])) + intercept);
        }
    }
}
