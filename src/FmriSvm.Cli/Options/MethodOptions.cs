using System.CommandLine;
using FmriSvm.Imaging.Diffusion;
using FmriSvm.Imaging.Features;
using FmriSvm.Imaging.Mapping;
using FmriSvm.Imaging.Statistics;

namespace FmriSvm.Cli.Options;

/// <summary>The choice of a mapping method, and the options that change its parameters.</summary>
internal sealed class MethodOptions
{
    private readonly Option<string?> name;

    // For each option, the method with that option applied; null if the method has no such parameter.
    private readonly List<(Option Option, Func<MappingMethod, ParseResult, MappingMethod?> Apply)> settings = [];

    public MethodOptions(Command command)
    {
        name = command.Text(
            "--method",
            string.Join('|', MappingMethods.All.Select(method => method.Name)),
            $"[default: {MappingMethods.All[0].Name}]"
        );
        DeclareChain(command);
        DeclareTests(command);
        DeclareDiffusion(command);
        DeclareIca(command);
    }

    /// <summary>The method. An option that it does not have is passed over with a warning, so that a script can loop over methods.</summary>
    public MappingMethod Method(ParseResult parsed, ulong randomSeed, Terminal terminal)
    {
        var method = parsed.GetValue(name) is { } chosen ? MappingMethods.Named(chosen) : MappingMethods.All[0];
        foreach (var (option, apply) in settings.Where(setting => parsed.Has(setting.Option)))
        {
            var changed = apply(method, parsed);
            terminal.Warn(changed is null ? [$"{option.Name} has no effect on the method {method.Name}."] : []);
            method = changed ?? method;
        }

        return method.Seeded(randomSeed);
    }

    private static ImmutableArray<Feature> ToFeatures(string[] names) =>
        [
            .. names
                .SelectMany(text => text.Split(','))
                .Distinct()
                .Select(text =>
                    Declare.ToMember<Feature>(text)
                    ?? throw new InvalidInputException(
                        $"There is no feature '{text}'. The features are {string.Join(", ", Declare.Names<Feature>())}."
                    )
                ),
        ];

    private static MappingMethod? Rechained(MappingMethod method, Func<SvmChain, SvmChain> change) =>
        method switch
        {
            SvmChain chain => change(chain),
            Adaptive { Chain: { } chain } adaptive => adaptive with { Chain = change(chain) },
            _ => null,
        };

    private static MappingMethod? Retested(MappingMethod method, Func<Significance, Significance> change) =>
        method switch
        {
            Glm glm => glm with { Significance = change(glm.Significance) },
            VoxelTest test => test with { Significance = change(test.Significance) },
            _ => null,
        };

    private void DeclareChain(Command command)
    {
        Set(
            command.Number("--nu", "V", "The one-class SVM's largest share of outliers. [default: the method's]"),
            (method, v) =>
                method is DiffusionMapping { Nu: not null } docsvm
                    ? docsvm with
                    {
                        Nu = v,
                    }
                    : Rechained(method, chain => chain with { Nu = v })
        );
        Chain(
            command.Count(
                "--select-features",
                "N",
                "Ranks every candidate feature on a first map, and maps again with the best N."
            ),
            (chain, v) => chain with { SelectFeatures = v }
        );
        Chain(
            command.Number(
                "--nu-factor",
                "V",
                "The factor on the estimated share, where nu is estimated. [default: 2.5]"
            ),
            (chain, v) => chain with { NuFactor = v ?? 0 }
        );
        Chain(
            command.Texts("--features", "NAME", "The features, such as cc neighbour-cc-mean. [default: the paper's]"),
            (chain, v) => chain with { Features = ToFeatures(v ?? []) }
        );
        Chain(command.Number("--gamma", "V", "Gamma of the RBF kernel."), (chain, v) => chain with { Gamma = v ?? 0 });
        Chain(command.Number("--two-class-gamma", "V", "Another gamma for the two-class SVM."), (chain, v) =>
            chain with
            {
                TwoClassGamma = v,
            }
        );
        Chain(command.Number("--cost", "C", "C of the two-class SVM."), (chain, v) => chain with { Cost = v ?? 0 });
        Chain(command.Number("--lambda-r", "V", "Sets C to 1 / (2 n lambda-r)."), (chain, v) =>
            chain with
            {
                LambdaR = v,
            }
        );
        Chain(command.Number("--lambda-s", "V", "The weight of the graph Laplacian; 0 for none."), (chain, v) =>
            chain with
            {
                SpatialRegularisation = v ?? 0,
            }
        );
        Chain(
            command.Choice<EdgeWeighting>("--edge-weights", "The Laplacian's weights. [default: correlation]"),
            (chain, v) => chain with { EdgeWeighting = v ?? default }
        );
        Chain(command.Flag("--both-tails", "Keeps outliers from both ends, as the papers print it."), (chain, v) =>
            chain with
            {
                BothTails = v,
            }
        );
        Chain(
            command.Flag("--inverse", "For masks that are mostly active: the outliers are the inactive voxels."),
            (chain, v) => chain with { Inverse = v }
        );
        Chain(command.Number("--boundary-share", "V", "The share of prototypes dropped at the boundary."), (chain, v) =>
            chain with
            {
                Prototypes = chain.Prototypes with { BoundaryShare = v ?? 0 },
            }
        );
        Chain(command.Number("--eta", "V", "The 2014 rule's eta, for outlier prototypes."), (chain, v) =>
            chain with
            {
                Prototypes = chain.Prototypes with { Eta = v ?? 0 },
            }
        );
        Chain(command.Number("--lambda", "V", "The 2014 rule's lambda, for inlier prototypes."), (chain, v) =>
            chain with
            {
                Prototypes = chain.Prototypes with { Lambda = v ?? 0 },
            }
        );
        Chain(command.Flag("--no-prototype-selection", "Trains the two-class SVM on every voxel."), (chain, _) =>
            chain with
            {
                Prototypes = PrototypeSelection.None,
            }
        );
        Chain(
            command.Count(
                "--rounds",
                "N",
                "The most rounds of reclassification; 0 for the one-class map. [default: 1]"
            ),
            (chain, v) => chain with { Rounds = v ?? 0 }
        );
        Set(
            command.Number(
                "--probability-cut",
                "P",
                "The papers' chains: marks voxels by probability, not by the decision value's sign."
            ),
            (method, v) => method is SvmChain chain ? chain with { ProbabilityCut = v } : null
        );
    }

    private void DeclareTests(Command command)
    {
        Set(
            command.Choice<Correction>("--correction", "Voxel tests: how to allow for many voxels. [default: fdr]"),
            (method, v) => Retested(method, test => new(v ?? default, test.Alpha))
        );
        Set(command.Number("--alpha", "P", "The level of the method's test. [default: 0.05]"), (method, v) =>
            method switch
            {
                Adaptive adaptive => adaptive with { Alpha = v ?? 0 },
                DiffusionMapping diffusion => diffusion with { Alpha = v ?? 0 },
                _ => Retested(method, test => new(test.Correction, v ?? 0)),
            }
        );
        Set(
            command.Count("--surrogates", "N", "The made-up references of the test. [default: 199; diffusion: 39]"),
            (method, v) =>
                method switch
                {
                    Adaptive adaptive => adaptive with { Surrogates = v ?? 0 },
                    DiffusionMapping diffusion => diffusion with { Surrogates = v ?? 0 },
                    _ => null,
                }
        );
        Set(
            command.Count(
                "--refinement-rounds",
                "N",
                "adaptive: the most rounds of boundary refinement. [default: 10]"
            ),
            (method, v) => method is Adaptive adaptive ? adaptive with { RefinementRounds = v ?? 0 } : null
        );
        Set(command.Flag("--no-whitening", "glm: ordinary least squares, without the AR(1) model."), (method, _) =>
            method is Glm glm ? glm with { Whiten = false } : null
        );
    }

    private void DeclareDiffusion(Command command)
    {
        void Diffusion<T>(Option<T> option, Func<RobustDiffusion, T?, RobustDiffusion> change) =>
            Set(option, (method, v) =>
                method is DiffusionMapping mapping ? mapping with { Diffusion = change(mapping.Diffusion, v) } : null
            );

        Diffusion(
            command.Number("--sigma", "V", "Diffusion: the scale of an edge. [default: estimated at each step]"),
            (diffusion, v) => diffusion with { Sigma = v }
        );
        Diffusion(command.Count("--steps", "N", "Diffusion: the most steps. [default: 4]"), (diffusion, v) =>
            diffusion with
            {
                Steps = v ?? 0,
            }
        );
        Diffusion(
            command.Number(
                "--stop-below",
                "V",
                "Diffusion: stops once a step changes the data by less than this share."
            ),
            (diffusion, v) => diffusion with { StopBelow = v ?? 0 }
        );
    }

    private void DeclareIca(Command command)
    {
        Set(
            command.Count("--components", "N", "ica, pica: the number of components. [default: 28; estimated]"),
            (method, v) =>
                method switch
                {
                    Ica ica => ica with { Components = v ?? 0 },
                    ProbabilisticIca pica => pica with { Components = v },
                    _ => null,
                }
        );
        Set(
            command.Number("--threshold", "Z", "ica: the score above which a voxel is active. [default: 2.5]"),
            (method, v) => method is Ica ica ? ica with { Threshold = v ?? 0 } : null
        );
    }

    private void Chain<T>(Option<T> option, Func<SvmChain, T?, SvmChain> change) =>
        Set(option, (method, value) => Rechained(method, chain => change(chain, value)));

    private void Set<T>(Option<T> option, Func<MappingMethod, T?, MappingMethod?> change) =>
        settings.Add((option, (method, parsed) => change(method, parsed.GetValue(option))));
}
