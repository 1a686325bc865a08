using System.Buffers;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace FmriSvm.Learning.LinearAlgebra;

/// <summary>
/// C += ABᵀ in the manner of Goto and van de Geijn. Both factors are repacked in the order of their use, and C is
/// built from tiles of one strip by six columns that stay in registers. Every entry is one chain of multiply-adds
/// along the depth, so the thread count cannot change a bit of it.
/// </summary>
internal static class TiledProduct
{
    public const int TileColumns = 6;

    // The rows of A in one task. It is a multiple of the strip length and of the tile width, and small enough for the
    // second-level cache.
    private const int TaskRows = 96;

    public static void Add(Panel a, Panel b, double[] c, Execution execution)
    {
        if (Vector512.IsHardwareAccelerated)
        {
            Add<WideStrip>(a, b, c, execution);
        }
        else
        {
            Add<NarrowStrip>(a, b, c, execution);
        }
    }

    public static void Add<TStrip>(Panel a, Panel b, double[] c, Execution execution)
        where TStrip : struct, IStrip<TStrip>
    {
        var (depth, symmetric) = (a.Depth, a.Values == b.Values);
        var packedB = ArrayPool<double>.Shared.Rent((b.Rows + TileColumns) * depth);
        execution.ForBlocks(b.Rows, TaskRows, (start, end) =>
            Pack(b, start, end, TileColumns, packedB.AsSpan(start * depth))
        );

        // In a symmetric product the last rows have the most entries to compute. Taking them first balances the
        // threads.
        var tasks = (a.Rows + TaskRows - 1) / TaskRows;
        var next = tasks;
        execution.For(Math.Min(tasks, execution.Threads), _ =>
        {
            var packedA = ArrayPool<double>.Shared.Rent(TaskRows * depth);
            while (Interlocked.Decrement(ref next) * TaskRows is >= 0 and var start)
            {
                var end = Math.Min(a.Rows, start + TaskRows);
                Pack(a, start, end, TStrip.Length, packedA);
                AddRows<TStrip>(packedA, packedB, (start, end), symmetric ? end : b.Rows, a, c);
            }

            ArrayPool<double>.Shared.Return(packedA);
        });
        ArrayPool<double>.Shared.Return(packedB);
    }

    /// <summary>Lays out each group of <paramref name="width"/> rows column by column, the last one padded with zeros.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.AggressiveInlining)]
    private static void Pack(Panel panel, int start, int end, int width, Span<double> packed)
    {
        var whole = (end - start) / width * width;
        for (var k = 0; k < panel.Depth; k++)
        {
            var column = panel.Values.AsSpan((k * panel.Rows) + start, end - start);
            for (var row = 0; row < whole; row += width)
            {
                column.Slice(row, width).CopyTo(packed[((row * panel.Depth) + (k * width))..]);
            }

            if (whole < column.Length)
            {
                var last = packed.Slice((whole * panel.Depth) + (k * width), width);
                last.Clear();
                column[whole..].CopyTo(last);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void AddRows<TStrip>(
        double[] packedA,
        double[] packedB,
        (int Start, int End) rows,
        int columns,
        Panel a,
        double[] c
    )
        where TStrip : struct, IStrip<TStrip>
    {
        var tile = new TStrip[TileColumns];
        var sums = MemoryMarshal.Cast<TStrip, double>(tile.AsSpan());
        for (var column = 0; column < columns; column += TileColumns)
        {
            var right = packedB.AsSpan(column * a.Depth, TileColumns * a.Depth);
            for (var row = rows.Start; row < rows.End; row += TStrip.Length)
            {
                Tile<TStrip>(packedA.AsSpan((row - rows.Start) * a.Depth, TStrip.Length * a.Depth), right, tile);
                for (var j = 0; j < Math.Min(TileColumns, columns - column); j++)
                {
                    var target = c.AsSpan(((column + j) * a.Rows) + row, Math.Min(TStrip.Length, rows.End - row));
                    TensorPrimitives.Add<double>(target, sums.Slice(j * TStrip.Length, target.Length), target);
                }
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    public static void Tile<TStrip>(Span<double> left, Span<double> right, Span<TStrip> tile)
        where TStrip : struct, IStrip<TStrip>
    {
        TStrip s0 = default,
            s1 = default,
            s2 = default,
            s3 = default,
            s4 = default,
            s5 = default;
        ref var x = ref MemoryMarshal.GetReference(left);
        ref var w = ref MemoryMarshal.GetReference(right);
        for (var k = right.Length / TileColumns; k > 0; k--)
        {
            var strip = TStrip.Load(ref x);
            s0.Add(strip, w);
            s1.Add(strip, Unsafe.Add(ref w, 1));
            s2.Add(strip, Unsafe.Add(ref w, 2));
            s3.Add(strip, Unsafe.Add(ref w, 3));
            s4.Add(strip, Unsafe.Add(ref w, 4));
            s5.Add(strip, Unsafe.Add(ref w, 5));
            x = ref Unsafe.Add(ref x, TStrip.Length);
            w = ref Unsafe.Add(ref w, TileColumns);
        }

        tile[5] = s5;
        tile[4] = s4;
        tile[3] = s3;
        tile[2] = s2;
        tile[1] = s1;
        tile[0] = s0;
    }
}
