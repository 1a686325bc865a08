using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Features;
using FmriSvm.Imaging.Model;
using FmriSvm.Imaging.Preprocessing;
using FmriSvm.Imaging.Text;
using static FmriSvm.Imaging.Mapping.MethodOption;

namespace FmriSvm.Imaging.Mapping;

/// <summary>
/// The chain that three papers share: features → one-class SVM → trusted prototypes → two-class SVM → map.
/// Each paper is a preset; change one with a <c>with</c> expression.
/// </summary>
public sealed record SvmChain : FittedMethod
{
    internal const string ProbabilityCutOption = "--probability-cut";

    private const string OfTwoClass = "to the two-class SVM, which --rounds 0 leaves out";
    private const string OfPrototypes = "without --no-prototype-selection";

    private readonly Func<Study, ImmutableArray<Feature>> papersFeatures;

    private SvmChain(string name, Citation paper, Func<Study, ImmutableArray<Feature>> papersFeatures) =>
        (Name, Paper, this.papersFeatures) = (name, paper, papersFeatures);

    /// <summary>Song and Wyrwicz (2009), with the two-class setting that they used on real data.</summary>
    public static SvmChain Song2009 { get; } =
        new("svm", Citation.Song2009, PaperFeatures.Song2009)
        {
            Nu = 0.2,
            Gamma = 0.1,
            TwoClassGamma = 0.05,
            Cost = 10,
        };

    /// <summary>Song and Chen (2014). The paper gives no features, γ, C, η or λ; these are ours.</summary>
    public static SvmChain Unified { get; } =
        new("unified", Citation.Song2014, PaperFeatures.Song2016)
        {
            Nu = 0.25,
            Prototypes = new() { Eta = 2, Lambda = 0.25 },
        };

    /// <summary>Song, Panych and Chen (2016): both SVMs are regularised by the Laplacian of the voxel grid.</summary>
    public static SvmChain SpatiallyRegularised { get; } =
        new("sr-svm", Citation.Song2016, PaperFeatures.Song2016)
        {
            SpatialRegularisation = 0.001,
            Prototypes = new() { BoundaryShare = 0.05 },
        };

    /// <inheritdoc/>
    public override string Name { get; }

    /// <summary>The features; empty for the paper's own, which depend on the paradigm.</summary>
    public ImmutableArray<Feature> Features { get; init; } = [];

    /// <summary>If set, a first map ranks every candidate feature, and the map is drawn again from this many of the best.</summary>
    public int? SelectFeatures { get; init; }

    /// <summary>
    /// ν, the largest share of outliers. Null takes <see cref="NuFactor"/> times the share of voxels that pass a one-sided
    /// Bonferroni test at 0.05, held between <see cref="LeastNu"/> and 0.5; without a reference, 0.2.
    /// </summary>
    public double? Nu { get; init; }

    /// <summary>The factor on the estimated share.</summary>
    public double NuFactor { get; init; } = 2.5;

    /// <summary>The least estimated ν. At zero, the map is empty when no voxel passes the test.</summary>
    public double LeastNu { get; init; }

    /// <summary>γ of the one-class SVM's RBF kernel.</summary>
    public double Gamma { get; init; } = 0.2;

    /// <summary>γ of the two-class SVM; null for the same kernel.</summary>
    public double? TwoClassGamma { get; init; }

    /// <summary>C of the two-class SVM.</summary>
    public double Cost { get; init; } = 1;

    /// <summary>λr of the 2016 paper. If set, C is 1 / (2nλr) for n prototypes.</summary>
    public double? LambdaR { get; init; }

    /// <summary>λs, the weight of the graph Laplacian; zero for plain SVMs.</summary>
    public double SpatialRegularisation { get; init; }

    /// <summary>The largest error of any entry in the kernel's factor, on which the Laplacian acts.</summary>
    public double FactorTolerance { get; init; } = 1e-6;

    /// <summary>The Laplacian's edge weights.</summary>
    public EdgeWeighting EdgeWeighting { get; init; }

    /// <summary>
    /// Keeps outliers from both ends, as the papers print the method. Otherwise an outlier counts only if its neighbours'
    /// mean cc with the reference (without one: with the voxel) is above the median.
    /// </summary>
    public bool BothTails { get; init; }

    /// <summary>The 2016 paper's inverse mode, for masks that are mostly active: the outliers are the inactive voxels.</summary>
    public bool Inverse { get; init; }

    /// <summary>Which voxels train the two-class SVM.</summary>
    public PrototypeSelection Prototypes { get; init; } = new();

    /// <summary>
    /// The most rounds of prototype selection and reclassification; they end early once nothing changes. Zero gives the
    /// one-class map. Repeated voting erodes small regions.
    /// </summary>
    public int Rounds { get; init; } = 1;

    /// <summary>Whether to fit Platt's probabilities.</summary>
    public bool Probabilities { get; init; } = true;

    /// <summary>The probability above which a voxel is active; null to go by the sign of the decision value.</summary>
    public double? ProbabilityCut { get; init; }

    /// <summary>Seeds the folds behind the probabilities.</summary>
    public ulong RandomSeed { get; init; } = 1;

    internal Citation Paper { get; }

    /// <summary>The features that the chain uses on this study.</summary>
    public ImmutableArray<Feature> FeaturesFor(Study study) => Features.IsEmpty ? papersFeatures(study) : Features;

    /// <inheritdoc/>
    public override SvmChain Seeded(ulong seed) => this with { RandomSeed = seed };

    /// <inheritdoc/>
    public override SvmChain Resolved(Study study) => this with { Features = FeaturesFor(study) };

    /// <inheritdoc/>
    public override BrainMap Map(Fit fit, Execution execution) =>
        new SvmChainRun(this, CleanStudy.Of(fit.Study, execution), execution).Map();

    /// <inheritdoc/>
    public override bool UsesDenoisedSeries() => true;

    /// <inheritdoc/>
    public override IEnumerable<MethodOption> Options() =>
        [
            Number("--nu", "V", "The one-class SVM's largest share of outliers.", v => this with { Nu = v }),
            Count(
                "--select-features",
                "N",
                "Ranks every candidate feature on a first map, and maps again with the best N.",
                v => this with { SelectFeatures = v }
            ),
            Number("--nu-factor", "V", "The factor on the estimated share, where nu is estimated. [default: 2.5]", v =>
                    this with
                    {
                        NuFactor = v,
                    }
                )
                .Only("where nu is estimated from a reference", question => Nu is null && question.HasReference),
            Words("--features", "NAME", "The features, such as cc neighbour-cc-mean. [default: the paper's]", v =>
                this with
                {
                    Features = PaperFeatures.Named(v),
                }
            ),
            Number("--gamma", "V", "Gamma of the RBF kernel.", v => this with { Gamma = v }),
            Number("--two-class-gamma", "V", "Another gamma for the two-class SVM.", v =>
                    this with
                    {
                        TwoClassGamma = v,
                    }
                )
                .Only(OfTwoClass, _ => Rounds > 0),
            Number("--cost", "C", "C of the two-class SVM.", v => this with { Cost = v })
                .Only("without --lambda-r, which sets the cost", _ => LambdaR is null)
                .Only(OfTwoClass, _ => Rounds > 0),
            Number("--lambda-r", "V", "Sets C to 1 / (2 n lambda-r).", v => this with { LambdaR = v })
                .Only(OfTwoClass, _ => Rounds > 0),
            Number("--lambda-s", "V", "The weight of the graph Laplacian; 0 for none.", v =>
                this with
                {
                    SpatialRegularisation = v,
                }
            ),
            Choice<EdgeWeighting>("--edge-weights", "The Laplacian's weights. [default: correlation]", v =>
                    this with
                    {
                        EdgeWeighting = v,
                    }
                )
                .Only("with a --lambda-s above 0", _ => SpatialRegularisation > 0),
            Flag("--both-tails", "Keeps outliers from both ends, as the papers print it.", () =>
                this with
                {
                    BothTails = true,
                }
            ),
            Flag("--inverse", "For masks that are mostly active: the outliers are the inactive voxels.", () =>
                this with
                {
                    Inverse = true,
                }
            ),
            Number("--boundary-share", "V", "The share of prototypes dropped at the boundary.", v =>
                    this with
                    {
                        Prototypes = Prototypes with { BoundaryShare = v },
                    }
                )
                .Only(OfPrototypes, _ => Prototypes.Editing)
                .Only(OfTwoClass, _ => Rounds > 0),
            Number("--eta", "V", "The 2014 rule's eta, for outlier prototypes.", v =>
                    this with
                    {
                        Prototypes = Prototypes with { Eta = v },
                    }
                )
                .Only(OfPrototypes, _ => Prototypes.Editing)
                .Only(OfTwoClass, _ => Rounds > 0),
            Number("--lambda", "V", "The 2014 rule's lambda, for inlier prototypes.", v =>
                    this with
                    {
                        Prototypes = Prototypes with { Lambda = v },
                    }
                )
                .Only(OfPrototypes, _ => Prototypes.Editing)
                .Only(OfTwoClass, _ => Rounds > 0),
            Flag("--no-prototype-selection", "Trains the two-class SVM on every voxel.", () =>
                    this with
                    {
                        Prototypes = PrototypeSelection.None,
                    }
                )
                .Only(OfTwoClass, _ => Rounds > 0),
            Count("--rounds", "N", "The most rounds of reclassification; 0 for the one-class map. [default: 1]", v =>
                this with
                {
                    Rounds = v,
                }
            ),
            Number(ProbabilityCutOption, "P", "Marks voxels by probability, not by the decision value's sign.", v =>
                this with
                {
                    ProbabilityCut = v,
                }
            ),
        ];

    /// <inheritdoc/>
    public override void CheckParameters()
    {
        Require.Fraction(Nu ?? 0.5, "nu");
        Require.Positive(NuFactor, "The factor on nu");
        Require.Positive(Gamma, "gamma");
        Require.Positive(TwoClassGamma ?? 1, "The two-class gamma");
        Require.Positive(Cost, "The cost C");
        Require.Positive(LambdaR ?? 1, "lambda-r");
        Require.NonNegative(SpatialRegularisation, "lambda-s");
        Require.AtLeast(Rounds, 0, "The number of rounds");
        Require.AtLeast(SelectFeatures ?? 1, 1, "The number of features to select");
        Require.Fraction(ProbabilityCut ?? 0.5, "The probability cut");
        Prototypes.CheckParameters();
        if (ProbabilityCut is not null && (!Probabilities || Rounds == 0))
        {
            throw new InvalidInputException("A probability cut needs the two-class SVM and its probabilities.");
        }
    }

    /// <inheritdoc/>
    public override IEnumerable<FormattableString> Sentences(Study study, BrainMap map) =>
        SvmChainText.Steps(this, study, map).Prepend(Unwhitened(study));

    /// <summary>Refuses a feature that this study cannot give, even if the map would be empty before it is needed.</summary>
    internal void CheckFeatures(Study study)
    {
        foreach (var feature in Features.Except(PaperFeatures.Candidates(study)))
        {
            throw new InvalidInputException(
                $"The feature {Prose.Name(feature)} needs {(feature == Feature.TrialCc ? "the length of a trial in volumes" : "a reference: give events, a regressor or a seed")}."
            );
        }
    }
}
