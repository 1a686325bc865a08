using System.Buffers.Binary;
using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using FmriSvm.IO.Files;

namespace FmriSvm.IO.Images;

/// <summary>One of NIfTI's real data types.</summary>
internal sealed record VoxelType(string Name, int Width, VoxelType.Converter Convert)
{
    private static readonly int[] RealCodes = [16, 8, 2, 4, 64, 256, 512, 768, 1024, 1280];

    /// <summary>Turns stored values in the machine's byte order into slope · value + intercept.</summary>
    public delegate void Converter(ReadOnlySpan<byte> stored, double slope, double intercept, Span<float> values);

    public static VoxelType Of(string path, int code) =>
        code switch
        {
            2 => new("uint8", 1, Scale<byte>),
            4 => new("int16", 2, Scale<short>),
            8 => new("int32", 4, Scale<int>),
            16 => new("float32", 4, Scale<float>),
            64 => new("float64", 8, Scale<double>),
            256 => new("int8", 1, Scale<sbyte>),
            512 => new("uint16", 2, Scale<ushort>),
            768 => new("uint32", 4, Scale<uint>),
            1024 => new("int64", 8, Scale<long>),
            1280 => new("uint64", 8, Scale<ulong>),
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

    /// <summary>Reverses the bytes of every value in place.</summary>
    public void Swap(Span<byte> stored)
    {
        switch (Width)
        {
            case 2:
                BinaryPrimitives.ReverseEndianness(
                    MemoryMarshal.Cast<byte, short>(stored),
                    MemoryMarshal.Cast<byte, short>(stored)
                );
                break;
            case 4:
                BinaryPrimitives.ReverseEndianness(
                    MemoryMarshal.Cast<byte, int>(stored),
                    MemoryMarshal.Cast<byte, int>(stored)
                );
                break;
            case 8:
                BinaryPrimitives.ReverseEndianness(
                    MemoryMarshal.Cast<byte, long>(stored),
                    MemoryMarshal.Cast<byte, long>(stored)
                );
                break;
        }
    }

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
