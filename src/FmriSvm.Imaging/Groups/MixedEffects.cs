using FmriSvm.Imaging.Statistics;

namespace FmriSvm.Imaging.Groups;

/// <summary>Writes one subject's estimates at consecutive voxels. It may be called from several threads.</summary>
public delegate void EstimateReader(int subject, int firstVoxel, Span<Estimate> estimates);

/// <summary>The group model at one voxel. All are zero where the subjects that have the voxel allow no test.</summary>
/// <param name="Effect">The weight of the tested regressor.</param>
/// <param name="T">The effect over its standard error.</param>
/// <param name="Z">The normal deviate with the same tail.</param>
/// <param name="BetweenVariance">τ², the variance of the true effect between subjects.</param>
/// <param name="DegreesOfFreedom">Of t.</param>
public readonly record struct GroupVoxel(
    double Effect,
    double T,
    double Z,
    double BetweenVariance,
    int DegreesOfFreedom
);

/// <summary>
/// The mixed-effects GLM: each subject counts by the inverse of its own variance plus the variance between subjects. With
/// variances of zero it is ordinary least squares.
/// </summary>
/// <param name="Voxels">The fit at each voxel.</param>
/// <param name="FamilywiseP">Each voxel's p corrected for all voxels by sign flips; empty without them.</param>
/// <param name="Flips">The patterns of signs that were tried, the observed one included.</param>
public sealed record MixedEffects(ImmutableArray<GroupVoxel> Voxels, ImmutableArray<double> FamilywiseP, int Flips)
{
    private const int BlockVoxels = 256;

    /// <summary>Fits a block of voxels at a time, so that no subject's whole map is held. Zero flips skips that test.</summary>
    public static MixedEffects Fit(
        GroupDesign design,
        int voxels,
        EstimateReader read,
        int flips,
        ulong seed,
        Execution execution
    )
    {
        Require.AtLeast(voxels, 1, "The number of voxels");
        var test =
            Require.AtLeast(flips, 0, "The number of sign flips") > 0 ? new SignFlips(design, flips, seed) : null;
        execution.Begin(test is null ? "Fitting the group model" : "Fitting the group model and flipping signs");
        var fits = new GroupVoxel[voxels];
        var blocks = execution.Map((voxels + BlockVoxels - 1) / BlockVoxels, block =>
        {
            var first = block * BlockVoxels;
            var data = Read(read, design.Subjects, first, Math.Min(BlockVoxels, voxels - first));
            var fit = new RandomEffectsFit([.. design.Nuisance, design.Tested], design.Subjects);
            for (var v = 0; v < data.Length; v++)
            {
                if (fit.Fit(data[v]) && fit.Last is var (effect, t))
                {
                    fits[first + v] = new(
                        effect,
                        t,
                        Student.ToZ(t, fit.DegreesOfFreedom),
                        fit.BetweenVariance,
                        fit.DegreesOfFreedom
                    );
                }
            }

            return test?.Score([.. data.Select((voxel, v) => fits[first + v].DegreesOfFreedom > 0 ? voxel : null)])
                ?? ([], []);
        });
        return new([.. fits], test?.FamilywiseP(blocks) ?? [], test?.Count ?? 0);
    }

    private static Estimate[][] Read(EstimateReader read, int subjects, int first, int count)
    {
        var row = new Estimate[count];
        var data = Array.ConvertAll(row, _ => new Estimate[subjects]);
        for (var subject = 0; subject < subjects; subject++)
        {
            read(subject, first, row);
            for (var v = 0; v < count; v++)
            {
                data[v][subject] = row[v];
            }
        }

        return data;
    }
}
