using FmriSvm.Experiments.Diffusion;
using FmriSvm.Imaging.Evaluation;
using FmriSvm.Imaging.Mapping;
using FmriSvm.Imaging.Simulation;

namespace FmriSvm.Experiments.Mapping;

/// <summary>The papers' pictures of maps of their phantoms. Each shows the first draw, whatever it looks like.</summary>
internal static class PhantomMaps
{
    private static readonly (string Name, string Title, double Nu)[] Of2016 =
    [
        ("task", "Task", AccuracyTable.Task.Nu),
        ("rest", "Network A", AccuracyTable.Rest.Nu),
        ("rest-b", "Network B", AccuracyTable.Rest.Nu),
    ];

    private static readonly double[] Nus2009 = [0.18, 0.22, 0.25];
    private static readonly double[] Nus2016 = [0.1, 0.2, 0.3];

    public static void Run(Laboratory laboratory)
    {
        var seed = laboratory.SeedRange(1).First;
        void Publish(string name, string title, IEnumerable<MapPanel[]> rows)
        {
            MapPanels.Publish(laboratory, name, Invariant($"{title}, seed {seed}"), [.. rows]);
            laboratory.Output.WriteLine($"{title}: {laboratory.PathOf(name)}.png");
        }

        var draws = Array.ConvertAll(Of2016, entry =>
            (entry.Title, entry.Nu, Phantom: Mappings.Draw(entry.Name, seed))
        );
        Publish(
            "maps-song2009",
            "The 2009 phantom by ν, and at 1% false positives",
            Song2009(Mappings.Draw("song2009", seed))
        );
        Publish(
            "maps-edge-weights",
            "The 2016 one-class SVM by edge weights",
            draws.Select(draw => ByEdgeWeights(draw.Title, draw.Phantom, draw.Nu))
        );
        Publish(
            "maps-nu",
            "The 2016 chain with the paper's settings, and with the tool's",
            draws.Select(draw => ByNu(draw.Title, draw.Phantom))
        );
        Publish(
            "maps-diffusion",
            "The diffusion phantoms' middle slice, at each ROC curve's best point",
            new[] { DiffusionRoc.PhantomI, DiffusionRoc.PhantomII }.Select(setting => Diffused(setting, seed))
        );
    }

    /// <summary>Figures 3 and 6 of 2009.</summary>
    private static MapPanel[][] Song2009(Phantom phantom) =>
        [
            [
                Truth("Truth", phantom),
                .. Nus2009.Select(nu => Panel(Invariant($"svm, ν = {nu}"), SongRoc.Chain with { Nu = nu }, phantom)),
                Panel("C = 10, γ = 0.05, ν = 0.22", SvmChain.Song2009 with { BothTails = true, Nu = 0.22 }, phantom),
            ],
            [
                .. from scored in SongRoc.Scores(phantom)
                where scored.Method is "svm" or "correlation" or "ttest" or "ica-best" or "ica-worst"
                select Cut($"{scored.Method}, at 1%", scored.Scores, phantom, curve =>
                    curve.Points.Last(point => point.Fpf <= SongRoc.Fpf)
                ),
            ],
        ];

    /// <summary>Figures 3 and 4 of 2016.</summary>
    private static MapPanel[] ByEdgeWeights(string title, Phantom phantom, double nu)
    {
        var oneClass = Mappings.Song2016AsPrinted with { Nu = nu, Rounds = 0 };
        return
        [
            Truth(title, phantom),
            Panel("No Laplacian", oneClass with { SpatialRegularisation = 0 }, phantom),
            Panel("Equal", oneClass with { EdgeWeighting = EdgeWeighting.Equal }, phantom),
            Panel("RBF", oneClass with { EdgeWeighting = EdgeWeighting.Rbf }, phantom),
            Panel("Correlation, repaired", oneClass, phantom),
            new(
                "Correlation, as printed",
                phantom,
                PrintedWeights.Of(phantom.Study, nu, oneClass.SpatialRegularisation).Outliers
            ),
        ];
    }

    /// <summary>Figure 6 of 2016.</summary>
    private static MapPanel[] ByNu(string title, Phantom phantom) =>
        [
            Truth(title, phantom),
            .. Nus2016.Select(nu =>
                Panel(Invariant($"Paper's, ν = {nu}"), Mappings.Song2016AsPrinted with { Nu = nu }, phantom)
            ),
            Panel("sr-svm, ν estimated", SvmChain.SpatiallyRegularised, phantom),
        ];

    /// <summary>Figure 1 of the DOCSVM paper.</summary>
    private static MapPanel[] Diffused(DiffusionRoc setting, ulong seed)
    {
        var phantom = DiffusionPhantom.Create(setting.Amplitude, seed);
        return
        [
            Truth(setting.Title, phantom),
            .. from scored in setting.Scores(phantom)
            where scored.Method is "correlation" or "radspm" or "docsvm" or "docsvm-literal"
            select Cut(scored.Method, scored.Scores, phantom, curve => curve.Optimum),
        ];
    }

    private static MapPanel Truth(string title, Phantom phantom) => new(title, phantom, phantom.Truth);

    private static MapPanel Panel(string title, MappingMethod method, Phantom phantom) =>
        new(title, phantom, method.Of(phantom).Active);

    /// <summary>The scores cut at a point of their ROC curve.</summary>
    private static MapPanel Cut(
        string title,
        ImmutableArray<double> scores,
        Phantom phantom,
        Func<RocCurve, RocPoint> choose
    )
    {
        var (point, active) = (choose(RocCurve.Of(scores, phantom.Truth)), phantom.Truth.Count(truly => truly));
        var marked = (int)Math.Round((point.Tpf * active) + (point.Fpf * (scores.Length - active)));
        return new(title, phantom, EqualCount.Of(scores, [.. Enumerable.Range(0, scores.Length)], marked).Active);
    }
}
