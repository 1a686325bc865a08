using System.Buffers.Binary;
using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using FmriSvm.IO.Files;

namespace FmriSvm.IO.Headers;

/// <summary>One of NIfTI's real data types.</summary>
/// <param name="Code">A header's datatype for it.</param>
/// <param name="Name">Such as int16.</param>
/// <param name="Width">The bytes of one value.</param>
/// <param name="Convert">Converts a whole volume to single precision.</param>
/// <param name="At">One of the stored values, in double precision.</param>
/// <param name="Put">Stores a value at the start of some bytes.</param>
internal sealed record VoxelType(
    int Code,
    string Name,
    int Width,
    VoxelType.Converter Convert,
    Func<byte[], int, double> At,
    Action<Span<byte>, double> Put
)
{
    public static readonly VoxelType UInt8 = Of<byte>(2, "uint8");
    public static readonly VoxelType Int16 = Of<short>(4, "int16");
    public static readonly VoxelType Int32 = Of<int>(8, "int32");
    public static readonly VoxelType Int64 = Of<long>(1024, "int64");
    public static readonly VoxelType Float32 = Of<float>(16, "float32");
    public static readonly VoxelType Float64 = Of<double>(64, "float64");

    private static readonly VoxelType[] All =
    [
        .. new[] { UInt8, Int16, Int32, Int64, Float32, Float64 },
        Of<sbyte>(256, "int8"),
        Of<ushort>(512, "uint16"),
        Of<uint>(768, "uint32"),
        Of<ulong>(1280, "uint64"),
    ];

    /// <summary>Turns stored values in the machine's byte order into slope · value + intercept.</summary>
    public delegate void Converter(ReadOnlySpan<byte> stored, double slope, double intercept, Span<float> values);

    public static VoxelType Of(string path, int code) =>
        Array.Find(All, type => type.Code == code)
        ?? throw Fault.In(
            path,
            code switch
            {
                32 or 1792 or 2048 => "The voxels are complex numbers. Save their magnitude.",
                128 or 2304 => "The voxels are colours, and measurements are needed.",
                1536 =>
                    "The voxels are 128-bit floats, whose layout depends on the machine that wrote them. Save them as float64.",
                _ => Invariant($"The data type {code} is unknown. The header may be damaged."),
            }
        );

    /// <summary>The type that GIFTI names in words, as in NIFTI_TYPE_FLOAT32.</summary>
    public static VoxelType Named(string path, string name) =>
        Array.Find(All, type => name.Equals($"NIFTI_TYPE_{type.Name}", StringComparison.OrdinalIgnoreCase))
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

    private static VoxelType Of<T>(int code, string name)
        where T : unmanaged, INumberBase<T>
    {
        static double At(byte[] stored, int k) =>
            double.CreateTruncating(MemoryMarshal.Cast<byte, T>(stored.AsSpan())[k]);
        static void Put(Span<byte> stored, double value) => MemoryMarshal.Write(stored, T.CreateTruncating(value));
        return new(code, name, Unsafe.SizeOf<T>(), Scale<T>, At, Put);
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
