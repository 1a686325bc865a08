using FmriSvm.Imaging.Decoding;
using FmriSvm.Learning.LinearAlgebra;
using FmriSvm.Tests.Decoding;
using FmriSvm.Workflows.Backends;
using MathNet.Numerics.Providers.LinearAlgebra;
using static FmriSvm.Tests.LinearAlgebra.Matrices;

namespace FmriSvm.Tests.LinearAlgebra;

public class NativeBackendTests
{
    [FactWithBackend("mkl")]
    public void Mkl_agrees_with_the_managed_code() => AssertAgrees(Backend.Choose("mkl"));

    [FactWithBackend("openblas")]
    public void OpenBlas_agrees_with_the_managed_code() => AssertAgrees(Backend.Choose("OpenBLAS"));

    [Fact]
    public void A_provider_of_MathNet_agrees_with_the_managed_code() =>
        AssertAgrees(new MathNetBackend("provider", ManagedLinearAlgebraProvider.Instance));

    [Fact]
    public void Auto_takes_the_first_library_that_loads() =>
        Assert.Same(
            Backend.Choose(new[] { "mkl", "openblas", "managed" }.First(name => WhyNot(name) is null)),
            Backend.Choose("auto")
        );

    [Fact]
    public void An_unknown_name_is_refused_with_the_choices() =>
        Assert.Matches("managed, auto, mkl, openblas.*'cuda'", WhyNot("cuda"));

    private static void AssertAgrees(MatrixBackend backend)
    {
        var (managed, one) = (Execution.Sequential, new Execution { Backend = backend });
        var (a, b, three) = (Gaussian(211, 300, 1), Gaussian(300, 190, 2), one with { Threads = 3 });
        Assert.NotSame(MatrixBackend.Managed, backend);
        AssertClose(a.Times(b, managed).ToDense(), a.Times(b, three).ToDense(), 1e-11);

        var gram = a.Gram(one);
        var eigen = SymmetricEigen.Of(gram, one);
        AssertClose(a.Gram(managed).ToDense(), gram.ToDense(), 1e-11);
        AssertDecomposes(gram, eigen);
        AssertClose(SymmetricEigen.Of(gram, managed).Vectors.ToDense(), eigen.Vectors.ToDense(), 1e-9);
        Assert.Equal(gram.Columns, a.Gram(three).Columns);
        Assert.Equal(eigen.Vectors.Columns, SymmetricEigen.Of(gram, three).Vectors.Columns);

        Validation Decode(Execution execution) =>
            new Decoder(ToyStudy.Create(), execution).Validate(new KccaDecoding(), LeaveOut.Run, execution);
        var (expected, actual) = (Decode(managed), Decode(three));
        Assert.Equal(expected.Guesses, actual.Guesses);
        Assert.Equal(expected.Each(fit => fit.Error), actual.Each(fit => fit.Error), (x, y) => Math.Abs(x - y) < 1e-10);
    }

    private static string WhyNot(string backend) =>
        (Record.Exception(() => Backend.Choose(backend)) as InvalidInputException)?.Message;

    private sealed class FactWithBackendAttribute : FactAttribute
    {
        public FactWithBackendAttribute(string backend) => Skip = WhyNot(backend);
    }
}
