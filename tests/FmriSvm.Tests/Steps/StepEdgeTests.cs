using FmriSvm.Imaging.Diffusion;
using FmriSvm.Imaging.Features;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Mapping;
using FmriSvm.Learning.Kernels;
using FmriSvm.Tests.Decoding;
using static FmriSvm.Tests.LinearAlgebra.Matrices;
using static FmriSvm.Tests.Mapping.Studies;

namespace FmriSvm.Tests.Steps;

/// <summary>What the steps do at the edges of their laws: bad arguments, a single class, and a kernel that is too rich to factor.</summary>
public class StepEdgeTests
{
    private static readonly Domain Line = LineOf(6);
    private static readonly BrainMap Labels = new([true, false, true, false, false, false], [3, -1, 2, -2, -3, -4]);
    private static readonly BrainMap TooShort = new([true, false], [1, -1]);
    private static readonly ImmutableArray<bool> All = [true, true, true, true, true, true];
    private static readonly FeatureSet Features = FeatureSet.FromColumns(
        6,
        ["x"],
        [
            [.. Labels.Score],
        ]
    );
    private static readonly SpatialKernel Linear = SpatialKernel.Plain(Features, new LinearKernel(), One);

    [Fact]
    public void A_step_refuses_values_for_another_number_of_sites()
    {
        Refuses("2 labels for 6", () => GabrielEditing.Edit(Line.Neighbours, TooShort.Active));
        Refuses("2 labels for 6", () => PrototypeSelection.None.Select(Line, TooShort, 0.5));
        Refuses("2 values for 6", () => OneClassStep.UpperTail(Labels, TooShort.Score));
        Refuses("2 labels for 6", () => TwoClassStep.Reclassify(Linear, TooShort, All, 1, One));
        Refuses("2 prototype flags for 6", () => TwoClassStep.Reclassify(Linear, Labels, TooShort.Active, 1, One));
        Refuses("6 rows of features for 4", () => EdgeWeights.Rbf(LineOf(4), Features, 1, One));
        Refuses("6 rows of features for 4", () =>
            SpatialKernel.Laplacian(Features, new LinearKernel(), EdgeWeights.Equal(LineOf(4), One), 1, One)
        );
    }

    [Fact]
    public void A_step_refuses_an_impossible_parameter()
    {
        object Diffuse(RobustDiffusion diffusion) =>
            diffusion.Run(ToyStudy.Series(6, 4, (v, t) => v * t), Line.FaceNeighbours, _ => Labels.Score, One);

        Refuses("number of steps", () => Diffuse(new() { Steps = -1 }));
        Refuses("sigma", () => Diffuse(new() { Sigma = 0 }));
        Refuses("sigma", () => Diffuse(new() { SigmaFactor = 0 }));
        Refuses("stopping threshold", () => Diffuse(new() { StopBelow = -1 }));
        Refuses("share dropped", () => new PrototypeSelection { BoundaryShare = 1 }.Select(Line, Labels, 0.5));
        Refuses("eta", () => new PrototypeSelection { Eta = -1 }.Select(Line, Labels, 0.5));
        Refuses("lambda", () => new PrototypeSelection { Lambda = -1 }.Select(Line, Labels, 0.5));
        Refuses("cost C", () => TwoClassStep.Reclassify(Linear, Labels, All, 0, One));
        Refuses("already has a feature 'x'", () => Features.Add("x", _ => 1));
        Refuses("'y' is NaN at site 2", () => Features.Add("y", site => site == 2 ? double.NaN : 1));
        Refuses("number of features", () => Features.Only([]).Scaled());
    }

    [Fact]
    public void Without_selection_every_site_is_a_prototype_even_one_that_editing_drops()
    {
        Assert.Equal<bool>(All, PrototypeSelection.None.Select(Line, Labels, 0.5));
        Assert.Equal<bool>(
            [false, false, false, false, true, true],
            new PrototypeSelection().Select(Line, Labels, 0.5)
        );
    }

    [Theory]
    [InlineData(false, 0, 0, 0, "Every voxel was a prototype.")]
    [InlineData(true, 0, 0, 0, "voxels that shared their label with most of their neighbours (Gabriel-graph editing).")]
    [InlineData(false, 2, 2, 0, "voxels that lay deep enough in their class by the rule of 2014 (η = 2, λ = 2).")]
    [InlineData(false, 0, 0, 0.25, "voxels that were not in the share 0.25 of each class nearest the boundary.")]
    public void The_methods_name_the_rules_in_use_and_no_others(
        bool editing,
        double eta,
        double lambda,
        double share,
        string end
    ) =>
        Assert.EndsWith(
            end,
            Invariant(
                new PrototypeSelection
                {
                    Editing = editing,
                    Eta = eta,
                    Lambda = lambda,
                    BoundaryShare = share,
                }.Sentence(SiteNoun.Voxel)
            )
        );

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void Prototypes_of_one_class_give_every_site_that_class_with_certainty(bool outliers)
    {
        ImmutableArray<bool> prototypes = [.. Labels.Active.Select(label => label == outliers)];
        var map = TwoClassStep.Reclassify(Linear, Labels, prototypes, 1, One);

        Assert.All(TwoClassStep.WithProbabilities(map, Linear, Labels, prototypes, 1, 1, One).Probability, p =>
            Assert.Equal(outliers ? 1 : 0, p)
        );
    }

    [Fact]
    public void Prototypes_of_both_classes_give_probabilities_between_zero_and_one()
    {
        var map = TwoClassStep.Reclassify(Linear, Labels, All, 100, One);

        Assert.All(TwoClassStep.WithProbabilities(map, Linear, Labels, All, 100, 1, One).Probability, p =>
            Assert.InRange(p, 0.01, 0.99)
        );
    }

    [Theory]
    [InlineData(0.01, 0)]
    [InlineData(50, 1)]
    public void A_kernel_that_cannot_be_factored_closely_warns_once(double gamma, int warnings)
    {
        var (domain, noise) = (LineOf(420), Gaussian(420, 6, 1));
        var features = FeatureSet.FromColumns(420, ["a", "b", "c", "d", "e", "f"], noise.Columns);
        var kernel = SpatialKernel.Laplacian(
            features,
            new RbfKernel(gamma),
            EdgeWeights.Equal(domain, One),
            0.001,
            One
        );
        var outliers = OneClassStep.Outliers(kernel, 0.5, One);

        Assert.Equal("decision value", outliers.ScoreName);
        Assert.Equal(
            warnings,
            kernel
                .Record(outliers, "again")
                .Warnings.Count(text => text.Contains("At rank 400", StringComparison.Ordinal))
        );
    }

    private static Domain LineOf(int sites) => new Mask(new(sites, 1, 1, Affine.Scaling(1, 1, 1)), _ => true).Domain;

    private static void Refuses(string cause, Func<object> step) =>
        Assert.Contains(cause, Assert.Throws<InvalidInputException>(step).Message);
}
