using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Mapping;
using FmriSvm.Tests.Generators;
using FsCheck;
using static FmriSvm.Tests.Mapping.Studies;

namespace FmriSvm.Tests.Mapping;

/// <summary>What a map must not depend on, for random scans. The two ICAs are left out, since they start from random directions.</summary>
[Properties(MaxTest = 4, Arbitrary = [typeof(Arbitraries)])]
public class InvarianceTests
{
    private static readonly MappingMethod[] Methods =
    [
        .. MappingMethods
            .All.Where(method => method is not (Ica or ProbabilisticIca))
            .Select(method => method is DiffusionMapping diffusion ? diffusion with { Surrogates = 19 } : method),
    ];

    [Property]
    public void TheUnitOfTheDataDoesNotMatter(ushort seed, Scale scale)
    {
        var study = Scan(seed).ToStudy();
        AssertAlike(study, study.With((_, _, value) => 64 * scale.Factor * value), site => site);
    }

    [Property]
    public void TheOrderOfRunsDoesNotMatter(ushort seed)
    {
        var (first, second) = (Scan(seed), Scan(seed + 70_000) with { Level = 1500, Noise = 7, Volumes = 110 });
        var study = new Study(PlantedScan.Box, [first.ToRun(), second.ToRun()], new TaskParadigm());
        AssertAlike(study, study with { Runs = [study.Runs[1], study.Runs[0]] }, site => site);
    }

    [Property]
    public void TheDirectionOfStorageDoesNotMatter(ushort seed, bool flipX, bool flipY, bool exchange)
    {
        var (study, box) = (Scan(seed).ToStudy(), PlantedScan.Box);
        int Source(int site)
        {
            var (x, y, z) = box.IndexOf(site);
            (x, y) = (flipX ? box.Grid.SizeX - 1 - x : x, flipY ? box.Grid.SizeY - 1 - y : y);
            return box.Find(
                exchange ? new VoxelIndex(y, x, box.Grid.SizeZ - 1 - z) : new(x, y, box.Grid.SizeZ - 1 - z)
            );
        }

        AssertAlike(study, study.With((site, t, _) => study.Runs[0].Series[Source(site)][t]), Source);
    }

    [Property]
    public void AHigherRateKeepsEveryMarkedVoxel(ushort seed, Fraction share)
    {
        var study = (Scan(seed) with { Noise = 14 }).ToStudy();
        foreach (var method in Methods.Where(method => method.Options().Any(option => option.Name == "--fdr")))
        {
            BrainMap At(double rate) => method.With("--fdr", Invariant($"{rate}")).Map(study, One);
            var (strict, lenient) = (At(0.2 * share.Value), At(0.2));
            Assert.True(lenient.ActiveCount > 0, method.Name);
            Assert.DoesNotContain((true, false), strict.Active.Zip(lenient.Active));
        }
    }

    private static PlantedScan Scan(int seed) => new((ulong)seed) { Noise = 8 };

    /// <summary>Each method marks the same voxels in both. <paramref name="source"/> gives a site's number before the change.</summary>
    private static void AssertAlike(Study study, Study changed, Func<int, int> source) => Assert.All(Methods, method =>
        {
            var (before, after) = (method.Map(study, One), method.Map(changed, One));
            Assert.True(before.ActiveCount > 0, $"{method.Name} marks nothing");
            var differing = after.Active.Where((marked, site) => marked != before.Active[source(site)]).Count();
            Assert.True(differing == 0, $"{method.Name}: {differing} of {before.ActiveCount} voxels differ");
        });
}
