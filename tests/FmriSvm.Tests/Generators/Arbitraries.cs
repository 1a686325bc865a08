using FmriSvm.Learning.Kernels;
using FsCheck;
using FsCheck.Fluent;

namespace FmriSvm.Tests.Generators;

/// <summary>
/// Generators that shrink the values themselves, so that a failed law is reported with a small counterexample. To use them, put
/// <c>[Properties(Arbitrary = [typeof(Arbitraries)])]</c> on a class and give its properties parameters of these types.
/// </summary>
public static class Arbitraries
{
    public static Arbitrary<Cloud> Clouds() =>
        Arb.From(Cloud.Counts(1, 40).SelectMany(Cloud.Of), cloud => cloud.Shrink());

    /// <summary>Two to four classes.</summary>
    public static Arbitrary<LabelledCloud> LabelledClouds() =>
        Arb.From(
            from count in Cloud.Counts(2, 50)
            from classes in Gen.Choose(2, 4)
            from labelled in LabelledCloud.Of(count, classes)
            select labelled,
            labelled => labelled.Shrink()
        );

    public static Arbitrary<Network> Networks() =>
        Arb.From(Cloud.Counts(1, 30).SelectMany(Network.Of), network => network.Shrink());

    /// <summary>At least four points.</summary>
    public static Arbitrary<TwoViews> Views() =>
        Arb.From(Cloud.Counts(4, 36).SelectMany(TwoViews.Of), views => views.Shrink(4));

    /// <summary>Positive semidefinite kernels, a user's function among them. They shrink to the linear one.</summary>
    public static Arbitrary<Kernel> Kernels() =>
        Arb.From(
            Gen.Elements<Kernel>(
                new LinearKernel(),
                new LinearKernel(),
                new RbfKernel(1.0 / 16),
                new RbfKernel(0.5),
                new RbfKernel(4),
                new PolynomialKernel(2, 0.25, 1),
                new PolynomialKernel(3, 0.25, 0),
                PlainKernel.Laplace
            ),
            kernel => kernel is LinearKernel ? [] : [new LinearKernel()]
        );

    public static Arbitrary<Reordering> Reorderings() =>
        Arb.From(Gen.Choose(0, 999).Two().ArrayOf(40).Select(swaps => new Reordering(swaps)), order =>
            Shrinks.Items(order.Swaps, _ => []).Select(swaps => new Reordering(swaps))
        );

    public static Arbitrary<AxisChange> AxisChanges() =>
        Arb.From(
            from order in Reorderings().Generator
            from flips in Gen.Choose(0, ushort.MaxValue)
            select new AxisChange(order, (ushort)flips),
            change =>
                Reorderings()
                    .Shrinker(change.Order)
                    .Select(order => change with { Order = order })
                    .Concat(
                        from bit in Enumerable.Range(0, 16)
                        where change.Sign(bit) < 0
                        select change with
                        {
                            Flips = (ushort)(change.Flips - (1 << bit)),
                        }
                    )
        );

    public static Arbitrary<Scale> Scales() =>
        Arb.From(Gen.Choose(-4, 4).Select(power => new Scale(Math.Pow(2, power))), scale =>
            scale.Factor == 1 ? [] : [new Scale(scale.Factor * (scale.Factor > 1 ? 0.5 : 2))]
        );

    public static Arbitrary<Fraction> Fractions() =>
        Arb.From(Gen.Choose(1, 63).Select(k => new Fraction(k / 64.0)), fraction =>
            fraction.Value == 0.5 ? [] : [new Fraction(0.5)]
        );
}
