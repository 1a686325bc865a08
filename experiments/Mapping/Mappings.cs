using FmriSvm.Imaging.Evaluation;
using FmriSvm.Imaging.Mapping;
using FmriSvm.Imaging.Preprocessing;
using FmriSvm.Imaging.Simulation;

namespace FmriSvm.Experiments.Mapping;

/// <summary>What the mapping experiments do to a phantom.</summary>
internal static class Mappings
{
    /// <summary>The 2016 chain with the paper's own settings: both tails, λr = 0.01, and rounds until the map stays the same.</summary>
    public static SvmChain Song2016AsPrinted { get; } =
        SvmChain.SpatiallyRegularised with
        {
            BothTails = true,
            LambdaR = 0.01,
            Rounds = 20,
            Probabilities = false,
        };

    public static BrainMap Of(this MappingMethod method, Phantom phantom) =>
        method.Map(phantom.Study, Execution.Sequential);

    public static Confusion Against(this MappingMethod method, Phantom phantom) =>
        Confusion.Of(method.Of(phantom).Active, phantom.Truth);

    public static Phantom Draw(string name, ulong seed) => Phantoms.Create(name, seed, Execution.Sequential);

    /// <summary>The phantom with wavelet-denoised series for the features, as `map --denoise wavelet` has them.</summary>
    public static Phantom Denoised(this Phantom phantom) =>
        phantom with
        {
            Study = phantom.Study with
            {
                Runs =
                [
                    phantom.Study.Runs[0] with
                    {
                        Denoised = WaveletDenoising.Apply(phantom.Study, Execution.Sequential)[0],
                    },
                ],
            },
        };

    /// <summary>The results of all draws, by the name of their row, in the order of the first draw.</summary>
    public static IEnumerable<IGrouping<TKey, T>> ByRow<TKey, T>(this IEnumerable<(TKey Row, T Result)[]> draws) =>
        draws.SelectMany(draw => draw).GroupBy(item => item.Row, item => item.Result);
}
