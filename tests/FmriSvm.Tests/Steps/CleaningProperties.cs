using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Preprocessing;
using FmriSvm.Tests.Generators;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;
using static FmriSvm.Tests.Generators.PlainKernel;
using static FmriSvm.Tests.LinearAlgebra.Matrices;
using static FmriSvm.Tests.Mapping.Studies;
using static FmriSvm.Tests.Steps.LeastSquares;

namespace FmriSvm.Tests.Steps;

/// <summary>The laws of noise models, of the cleaned study and of trial means.</summary>
[Properties(Arbitrary = [typeof(Arbitraries), typeof(Scan)])]
public class CleaningProperties
{
    [Property]
    public void Whitening_turns_the_covariance_of_AR1_noise_into_the_identity_within_each_stretch(
        Scan scan,
        Fraction fraction
    )
    {
        var rho = (2 * fraction.Value) - 1;
        int[] kept = [.. Enumerable.Range(0, scan.Volumes).Except(scan.Censored)];
        double[] Whitened(int impulse)
        {
            double[] course = [.. Enumerable.Range(0, scan.Volumes).Select(t => t == impulse ? 1.0 : 0)];
            new AutoregressiveNoise(rho).Whiten(course, [.. scan.Censored]);
            return Array.ConvertAll(kept, t => course[t]);
        }

        var filter = CreateMatrix.DenseOfColumnArrays(kept.Select(Whitened));
        var covariance = CreateMatrix.Dense(kept.Length, kept.Length, (i, j) =>
            kept[i] - kept[j] == i - j ? Math.Pow(rho, Math.Abs(i - j)) / (1 - (rho * rho)) : 0
        );

        AssertClose(CreateMatrix.DenseIdentity<double>(kept.Length), filter * covariance * filter.Transpose(), 1e-10);
    }

    [Property]
    public void A_cleaned_course_is_the_residual_of_generalised_least_squares(Scan scan, Fraction fraction)
    {
        var rho = fraction.Value - 0.3;
        var (data, cleaner) = (
            CleanStudy.WhitenedBy(scan.Study, [new AutoregressiveNoise(rho)], One),
            Cleaner(scan, rho)
        );
        var reference = Unit(cleaner.Times(scan.Reference));

        Assert.Equal(Dimensions(scan) - 1, data.DegreesOfFreedom);
        Assert.Equal(reference, data.Reference, Within(1e-9));
        Assert.All(scan.Courses, (course, v) =>
        {
            var (residual, n) = (cleaner.Times(course), data.DegreesOfFreedom);
            var r = Dot(Unit(residual), reference);
            Assert.Equal(Unit(residual), data.Series.Course(v), Within(1e-6));
            Assert.Equal(residual.L2Norm(), data.Lengths[v], 1e-8);
            Assert.Equal(r, data.Correlations[v], 1e-6);
            Assert.Equal(
                Math.Sign(r) * -Normal.InvCDF(0, 1, StudentT.CDF(0, 1, n, -Math.Abs(r) * Math.Sqrt(n / (1 - (r * r))))),
                data.Z[v],
                1e-4
            );
        });
    }

    [Property]
    public void The_estimated_noise_model_ignores_the_unit_and_is_the_one_that_whitens(Scan scan, Scale unit)
    {
        var (data, rescaled) = (
            CleanStudy.Whitened(scan.Study, One),
            CleanStudy.Whitened(scan.Rescaled(unit.Factor), One)
        );

        Assert.Equal(
            ((AutoregressiveNoise)data.Noise[0]).Coefficient,
            ((AutoregressiveNoise)rescaled.Noise[0]).Coefficient,
            1e-9
        );
        Assert.Equal(CleanStudy.WhitenedBy(scan.Study, data.Noise, One).Series.Values(), data.Series.Values());
    }

    [Property]
    public void Nuisance_and_censored_values_reach_nothing_and_the_unit_only_the_lengths(
        Scan scan,
        Scale unit,
        Scale nuisance
    )
    {
        var spoilt = scan.Study.With(
            (v, t, x) =>
                scan.Censored.Contains(t)
                    ? 1e6
                    : unit.Factor * (x + (nuisance.Factor * (v - t + (3 * scan.Confound[t]))))
        );
        var (plain, data) = (scan.Clean, CleanStudy.Of(spoilt, One));

        Assert.Equal(plain.Series.Values(), data.Series.Values(), (a, b) => Math.Abs(a - b) < 1e-6);
        Assert.Equal(plain.Lengths, data.Lengths.Select(length => length / unit.Factor), Within(1e-8));
    }

    [Property]
    public void A_run_given_twice_keeps_its_correlations_and_doubles_its_dimensions(Scan scan)
    {
        var twice = CleanStudy.Of(scan.Study with { Runs = [scan.Run, scan.Rescaled(4).Runs[0]] }, One);

        Assert.Equal(scan.Clean.Correlations, twice.Correlations, Within(1e-6));
        Assert.Equal((2 * Dimensions(scan)) - 1, twice.DegreesOfFreedom);
    }

    [Property]
    public void A_seeds_reference_is_the_mean_of_its_cleaned_courses(Scan scan)
    {
        int[] seed = [.. Enumerable.Range(0, scan.Count).Where(v => scan.Voxels[v].Noise.Any(x => x != 0)).Take(3)];
        var study = scan.Study with { Paradigm = new SeedParadigm([.. seed], LowPassHertz: 0.2) };
        if (seed.Length == 0)
        {
            Assert.Throws<InvalidInputException>(() => CleanStudy.Of(study, One));
            return;
        }

        // Cosine k of n volumes has the frequency k / (2 · n · TR), and TR is 2 s.
        var n = scan.Volumes;
        double[][] fast =
        [
            .. Enumerable
                .Range(0, n)
                .Where(k => k / (4.0 * n) > 0.2)
                .Select(k => Enumerable.Range(0, n).Select(t => Math.Cos(Math.PI * k * (t + 0.5) / n)).ToArray()),
        ];
        var sum = Enumerable.Range(0, n).Select(t => seed.Sum(v => scan.Courses[v][t]));

        // A projection's trace is the number of dimensions that it leaves.
        var cleaner = Cleaner(scan, 0, fast);
        if (Math.Round(cleaner.Trace()) < 10)
        {
            Assert.Throws<InvalidInputException>(() => CleanStudy.Of(study, One)).Message.Says("at least 10");
            return;
        }

        Assert.Equal(Unit(cleaner.Times(sum)), CleanStudy.Of(study, One).Reference, Within(1e-6));
    }

    [Property]
    public void The_mean_trial_is_the_mean_of_the_cleaned_trials(Scan scan)
    {
        var cleaner = Cleaner(scan, 0);
        var mean = Trials
            .Average(scan.Study with { Paradigm = new ModelFreeParadigm(), TrialVolumes = 4 }, One)
            .Runs[0]
            .Series;

        Assert.All(scan.Courses, (course, v) =>
            Assert.Equal(
                cleaner.Times(course).Index().GroupBy(x => x.Index % 4, x => x.Item).Select(phase => phase.Average()),
                mean.Course(v),
                Within(1e-5)
            )
        );
    }
}
