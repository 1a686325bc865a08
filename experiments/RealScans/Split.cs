using FmriSvm.Imaging.Designs;
using MathNet.Numerics.Statistics;

namespace FmriSvm.Experiments.RealScans;

/// <summary>One part of a scan to map, and the evidence of the rest of the scan to judge that map by.</summary>
/// <param name="Question">The name of the scan and the contrast.</param>
/// <param name="Part">What is mapped.</param>
/// <param name="Lag">The best shift of the scan's onsets.</param>
/// <param name="Judge">The rest's unsmoothed AR(1) z at that lag, less its median.</param>
internal sealed record Split(string Question, Study Part, double Lag, ImmutableArray<double> Judge)
{
    private const int FirstHalfOfForrest = 76;

    /// <summary>Each run of pictures against the other two, and each half of forrest against the other, for five questions in all.</summary>
    public static ImmutableArray<Split> All(Scans scans, Execution execution)
    {
        var (pictures, volumes) = (scans.Pictures, scans.Forrest.Runs[0].Series.Length);
        var halves = scans.Forrest with
        {
            Runs =
            [
                Scans.Part(scans.Forrest, 0, FirstHalfOfForrest).Runs[0],
                Scans.Part(scans.Forrest, FirstHalfOfForrest, volumes - FirstHalfOfForrest).Runs[0],
            ],
        };

        IEnumerable<Split> Of(string question, Study whole, double lag, Contrast? contrast) =>
            whole.Runs.Select(
                (run, r) =>
                {
                    var asked = whole with { Paradigm = new TaskParadigm { Contrast = contrast } };
                    var z = Scans
                        .Plain((asked with { Runs = whole.Runs.RemoveAt(r) }).WithOnsetsShifted(lag), execution)
                        .Z;
                    var median = z.Median();
                    return new Split(
                        question,
                        asked with
                        {
                            Runs = [run],
                        },
                        lag,
                        [.. z.Select(value => value - median)]
                    );
                }
            );

        return
        [
            .. Of("pictures_all", pictures, Scans.PicturesLag, null),
            .. Of(
                "objects_noise",
                pictures,
                Scans.PicturesLag,
                Contrast.Of(("dog", 0.5), ("scissors", 0.5), ("noise", -1))
            ),
            .. Of("dog_scissors", pictures, Scans.PicturesLag, Contrast.Of(("dog", 1), ("scissors", -1))),
            .. Of("forrest_all", halves, Scans.ForrestLag, null),
            .. Of(
                "places_people",
                halves,
                Scans.ForrestLag,
                Contrast.Of(("house", 0.5), ("scene", 0.5), ("face", -0.5), ("body", -0.5))
            ),
        ];
    }

    /// <summary>
    /// The marked voxels, and an estimate of those that the rest does not confirm. A null voxel is as often negative there as
    /// positive, so that is twice the number of marked voxels that are negative.
    /// </summary>
    public (int Marked, int Unconfirmed) Count(IEnumerable<bool> active)
    {
        double[] marked = [.. active.Zip(Judge).Where(voxel => voxel.First).Select(voxel => voxel.Second)];
        return (marked.Length, Math.Min(marked.Length, 2 * marked.Count(z => z < 0)));
    }
}
