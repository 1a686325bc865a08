using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Evaluation;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Mapping;
using FmriSvm.Imaging.Preprocessing;
using FmriSvm.Imaging.Statistics;
using FmriSvm.Tests.Generators;
using MathNet.Numerics.LinearAlgebra;
using static FmriSvm.Tests.Generators.PlainKernel;
using static FmriSvm.Tests.LinearAlgebra.Matrices;
using static FmriSvm.Tests.Mapping.Studies;
using static FmriSvm.Tests.Steps.LeastSquares;

namespace FmriSvm.Tests.Steps;

/// <summary>The laws of surrogates, of the evidence test and of clusters.</summary>
[Properties(Arbitrary = [typeof(Arbitraries), typeof(Scan)])]
public class EvidenceProperties
{
    [Property]
    public void Surrogates_are_cleaned_courses_of_unit_length_that_depend_on_the_seed_and_not_on_the_data(
        Scan scan,
        Scale unit,
        ulong seed
    )
    {
        var surrogates = Surrogates.Of(scan.Clean, 5, seed);
        var other = scan
            .Study.With((v, t, _) => v * t % 7)
            .With(run => run with { Regressor = [.. run.Regressor.Select(x => (unit.Factor * x) + 3)] });

        Assert.All(surrogates, surrogate =>
            Assert.Equal(Unit(Cleaner(scan, 0).Times(surrogate)), surrogate, Within(1e-9))
        );
        Assert.Equal(5, surrogates.Select(surrogate => surrogate.Max()).Distinct().Count());
        Assert.Equal(
            surrogates.SelectMany(x => x),
            Surrogates.Of(CleanStudy.Of(other, One), 5, seed).SelectMany(x => x),
            Within(1e-9)
        );
        Assert.NotEqual(surrogates[0].Max(), Surrogates.Of(scan.Clean, 5, seed + 1)[0].Max());
    }

    [Property]
    public void A_surrogates_cosines_have_the_references_power_shared_with_their_neighbours(Scan generated, ulong seed)
    {
        // Nothing but the mean is removed.
        var n = generated.Volumes - 1;
        double[] reference = [.. generated.Reference.Zip(generated.Confound, (a, b) => a + b).Take(n)];
        var run = new Run(Scan.SeriesOf([.. generated.Courses.Select(course => course[..n])]), new(2))
        {
            Regressor = [.. reference],
        };
        var surrogate = Surrogates.Of(
            CleanStudy.Of(generated.Study with { Runs = [run], Drift = new(DriftModel.None) }, One),
            1,
            seed
        )[0];
        double Power(IEnumerable<double> x, int k) =>
            Math.Pow(x.Select((value, t) => value * Math.Cos(Math.PI * k * (t + 0.5) / n)).Sum(), 2);
        static double Weight(int from, int to) =>
            Math.Min(4, 0.2 * from) is var width && Math.Abs(to - from) <= (int)(3 * width)
                ? Math.Exp(-Math.Pow((to - from) / width, 2) / 2)
                : 0;
        var all = Enumerable.Range(1, n - 1);
        double[] Shares(Func<int, double> power) => Unit(CreateVector.Dense(n - 1, k => power(k + 1)));
        Assert.Equal(
            Shares(k => all.Sum(from => Power(reference, from) * Weight(from, k) / all.Sum(to => Weight(from, to)))),
            Shares(k => Power(surrogate, k)),
            Within(1e-9)
        );
    }

    [Property]
    public void The_test_ranks_the_largest_smoothed_correlation_among_the_surrogates(
        Scan scan,
        Fraction alpha,
        ulong seed
    )
    {
        // A Gaussian with a FWHM of 1.5 voxels is 2^(−4d² / 1.5²) at the distance d.
        var kernel = CreateMatrix.Dense(scan.Count, scan.Count, (v, w) =>
            v == w || scan.Steps(v, w) > 0 ? Math.Pow(2, -4 * scan.Steps(v, w) / 2.25) : 0
        );
        double[][] smooth =
        [
            .. (kernel * CreateMatrix.DenseOfRowArrays(CleanCourses(scan))).EnumerateRows().Select(Unit),
        ];
        double Largest(ImmutableArray<double> reference) => smooth.Max(course => Dot(course, reference));

        var evidence = EvidenceTest.Of(scan.Clean, 63, alpha.Value, seed, One);

        Assert.Equal(Largest(scan.Clean.Reference), evidence.Observed, 1e-5);
        Assert.Equal(Surrogates.Of(scan.Clean, 63, seed).Select(Largest), evidence.Surrogates, Within(1e-5));
        Assert.Equal((1 + evidence.Surrogates.Count(largest => largest >= evidence.Observed)) / 64.0, evidence.P);
        Assert.Equal(evidence.P <= alpha.Value, evidence.Passes);
    }

    [Property]
    public void Of_exchangeable_statistics_at_most_the_share_alpha_passes_against_the_others(
        Cloud cloud,
        Fraction alpha
    )
    {
        double[] values =
        [
            .. cloud.Rows.Select(row => row[0]),
            .. Enumerable.Range(0, 64 - cloud.Count).Select(k => Math.Sin(k + 1)),
        ];
        var passes = values
            .Where((value, k) => new Evidence(value, [.. values[..k], .. values[(k + 1)..]], alpha.Value).Passes)
            .ToArray();

        Assert.Equal(values.Where(value => values.Count(other => other >= value) <= 64 * alpha.Value), passes);
    }

    [Property]
    public void The_test_ignores_the_unit_and_the_axes(Scan scan, Scale unit, AxisChange change, ulong seed)
    {
        double[] Statistics(Study study) =>
            EvidenceTest.Of(CleanStudy.Of(study, One), 19, 0.05, seed, One) is var test
                ? [test.Observed, .. test.Surrogates]
                : [];

        Assert.Equal(Statistics(scan.Study), Statistics(scan.Turned(change).Scan.Rescaled(unit.Factor)), Within(1e-5));
    }

    [Property(MaxTest = 80)]
    public void Clusters_are_the_connected_parts_of_the_map_largest_first_with_their_sizes_and_peaks(Network network)
    {
        var rows = network.Cloud.Rows;
        var map = new BrainMap([.. rows.Select(row => row[0] > -0.5)], [.. rows.Select(row => row[^1])]);
        var domain = Domain.Of(
            network.Graph,
            [.. rows.Select((_, v) => new Position(v, 0, 0))],
            [.. rows.Select((_, v) => 1.0 + v)]
        );
        int[] Reached(int[] sites) =>
            sites
                .Union(sites.SelectMany(v => network.Graph.Neighbours(v).ToArray()).Where(v => map.Active[v]))
                .ToArray()
                is var more
            && more.Length > sites.Length
                ? Reached(more)
                : sites;

        var clusters = Cluster.On(domain, map);

        Assert.Equal(
            Enumerable.Range(0, rows.Length).Where(v => map.Active[v]),
            clusters.SelectMany(cluster => cluster.Voxels).Order()
        );
        Assert.Equal(
            clusters.Select(c => (c.Voxels.Length, c.PeakScore)).OrderDescending(),
            clusters.Select(c => (c.Voxels.Length, c.PeakScore))
        );
        Assert.All(clusters, cluster =>
        {
            int[] highest = [.. cluster.Voxels.Where(v => map.Score[v] == cluster.Voxels.Max(w => map.Score[w]))];
            Assert.Equal(Reached([cluster.Voxels[0]]).Order(), cluster.Voxels.Order());
            Assert.Equal(
                (cluster.Voxels.Sum(v => 1.0 + v), map.Score[highest[0]]),
                (cluster.CubicMillimetres, cluster.PeakScore)
            );
            Assert.Contains((int)cluster.Peak.X, highest);
            Assert.Equal(
                highest.Min(v => Math.Abs(v - highest.Average())),
                Math.Abs(cluster.Peak.X - highest.Average()),
                1e-9
            );
        });
    }

    [Property]
    public void Clusters_on_a_grid_ignore_its_axes_and_are_measured_in_cubic_millimetres(Scan scan, AxisChange change)
    {
        IEnumerable<(double, double)> Of(Scan any) =>
            Cluster
                .On(any.Mask.Domain, new(any.Labels, [.. any.Voxels.Select(voxel => voxel.Noise[0])]))
                .Select(cluster => (cluster.CubicMillimetres, cluster.PeakScore));

        Assert.Equal(Of(scan), Of(scan.Turned(change).Scan));
        Assert.Equal(24 * scan.Labels.Count(active => active), Of(scan).Sum(cluster => cluster.Item1));
    }
}
