using FmriSvm.Learning.LinearAlgebra;
using FmriSvm.Tests.Generators;
using static FmriSvm.Tests.LinearAlgebra.Matrices;

namespace FmriSvm.Tests.LinearAlgebra;

[Properties(Arbitrary = [typeof(Arbitraries)])]
[Trait("Category", "Vector")]
public class ManagedBackendTests
{
    private static readonly Execution One = Execution.Sequential;

    [Property]
    public void Products_of_any_shape_equal_the_plain_ones(byte rows, byte columns, byte depth, ulong seed)
    {
        var (a, b) = (Gaussian(1 + rows, 1 + (2 * depth), seed), Gaussian(1 + (2 * depth), 1 + columns, seed + 1));
        AssertClose(a.ToDense() * b.ToDense(), a.Times(b, One).ToDense(), 1e-11);
        AssertClose(a.ToDense().TransposeAndMultiply(a.ToDense()), a.Gram(One).ToDense(), 1e-11);
    }

    [Fact]
    public void Both_register_layouts_give_the_same_product()
    {
        Panel Random(int rows, ulong seed) => new([.. Gaussian(rows, 37, seed).Columns.SelectMany(c => c)], rows, 37);
        var (a, b, wide, narrow) = (Random(203, 1), Random(101, 2), new double[203 * 101], new double[203 * 101]);
        TiledProduct.Add<WideStrip>(a, b, wide, One);
        TiledProduct.Add<NarrowStrip>(a, b, narrow, One);
        Assert.Equal(wide, narrow, (x, y) => Math.Abs(x - y) < 1e-13);
        Assert.DoesNotContain(0, wide);
    }

    [Fact]
    public void The_thread_count_changes_no_bit()
    {
        var (a, many) = (Gaussian(301, 700, 3), new Execution { Threads = 3 });
        var gram = a.Gram(One);
        Assert.Equal(gram.Columns, a.Gram(many).Columns);
        Assert.Equal(SymmetricEigen.Of(gram, One).Vectors.Columns, SymmetricEigen.Of(gram, many).Vectors.Columns);
    }

    [Property]
    public void Gram_matrices_of_any_rank_are_decomposed(byte size, byte rank, ulong seed)
    {
        var gram = Gaussian(1 + (size / 2), 1 + (rank / 2), seed).Gram(One);
        var eigen = SymmetricEigen.Of(gram, One);
        AssertDecomposes(gram, eigen);
        Assert.Equal(1 + (Math.Min(size, rank) / 2), eigen.Significant().Values.Length);
    }

    [Property(MaxTest = 150)]
    public void Symmetric_matrices_with_ties_and_eigenvalues_of_both_signs_are_decomposed(
        Network network,
        bool withDiagonal
    )
    {
        var matrix = Matrix.Create(network.Count, network.Count, (i, j) =>
            i == j && withDiagonal ? network.Cloud.Rows[i][0] : network.Weight(i, j)
        );
        AssertDecomposes(matrix, SymmetricEigen.Of(matrix, One));
    }

    [Theory]
    [InlineData("zero")]
    [InlineData("identity")]
    [InlineData("ones")]
    [InlineData("graded")]
    [InlineData("close pairs")]
    [InlineData("indefinite and huge")]
    public void Awkward_matrices_are_decomposed(string kind)
    {
        var matrix = Matrix.Create(41, 41, (i, j) => kind switch
            {
                "zero" => 0,
                "identity" => i == j ? 1 : 0,
                "ones" => 1,
                "graded" => Math.Pow(10, -4.0 * (i + j)) / (1 + i + j),
                "close pairs" => i == j ? Math.Abs(i - 20) : (Math.Abs(i - j) == 1 ? 1 : 0),
                _ => 1e200 * Math.Sin(i * j),
            });
        AssertDecomposes(matrix, SymmetricEigen.Of(matrix, One));
    }

    [Fact]
    public void Leading_pairs_are_the_first_of_all()
    {
        var gram = Gaussian(60, 80, 4).Gram(One);
        var (all, leading) = (SymmetricEigen.Of(gram, One), SymmetricEigen.Leading(gram, 3, One));
        Assert.Equal(all.Values[..3], leading.Values);
        Assert.Equal(all.Vectors.Columns[..3], leading.Vectors.Columns);
    }
}
