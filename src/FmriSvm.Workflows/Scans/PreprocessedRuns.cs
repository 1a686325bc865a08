using System.Text.Json.Nodes;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Preprocessing;
using FmriSvm.Imaging.Registration;
using FmriSvm.IO.Files;
using FmriSvm.IO.Images;
using FmriSvm.IO.Tables;
using FmriSvm.Reports.Brains;
using FmriSvm.Reports.Figures;
using FmriSvm.Workflows.Results;

namespace FmriSvm.Workflows.Scans;

/// <summary>Runs that are resliced as they are read, with the transforms that were found for them.</summary>
internal sealed record PreprocessedRuns(Preprocessing Steps, ImmutableArray<VolumeSequence> Runs)
{
    private const double LittleCoverage = 0.9;

    /// <summary>What realignment found in each run; empty if it was not tried or failed. A still head is measured, but not realigned.</summary>
    public ImmutableArray<MeasuredMotion> Measured { get; init; } = [];

    /// <summary>Each run's motion as it is written; empty likewise.</summary>
    public ImmutableArray<ImmutableArray<RigidMotion>> Motion { get; init; } = [];

    /// <summary>The fit to the template, and the two images that it joins.</summary>
    public (Normalisation Fit, Volume Mean, Volume Template)? Normalised { get; init; }

    /// <summary>The subject's anatomy; null if none was given.</summary>
    public FittedAnatomy? Anatomy { get; init; }

    /// <summary>The start of the first run as it is before smoothing; null without smoothing.</summary>
    public VolumeSequence? Unsmoothed { get; init; }

    /// <summary>Gives one of the <see cref="Runs"/>, by its number, with only some voxels resliced, and zero elsewhere; null if they are smoothed, or not resliced at all.</summary>
    public Func<bool[], int, Execution, VolumeSequence>? InPart { get; init; }

    /// <summary>
    /// Calls <c>read(r, run, execution)</c> for each run. If a brain was found, the reader gets no more of them than
    /// <see cref="NearTheBrain"/> keeps.
    /// </summary>
    public ImmutableArray<T> Read<T>(Mask? found, Func<int, VolumeSequence, Execution, T> read, Execution execution)
    {
        if (InPart is null || found is null)
        {
            return [.. Runs.Select((run, r) => read(r, run, execution))];
        }

        var wanted = NearBrain.Around(found);
        return EachRun.Map(Runs.Length, (r, own) => read(r, InPart(wanted, r, own), own), execution);
    }

    /// <summary>
    /// The mean of the runs, cut down to the brain. Smoothing joins the scalp to the brain, so the brain is then sought
    /// without it.
    /// </summary>
    public ImmutableArray<float> NearTheBrain(ImmutableArray<float> mean, Mask? found) =>
        Runs[0].Space.Grid is var grid && Unsmoothed is { } sharp
            ? NearBrain.Of(grid, mean, BrainMask.Compute(grid, [.. sharp.Mean().Select(value => (double)value)]))
            : NearBrain.Of(grid, mean, found);

    /// <summary>What the user should know about a normalisation that succeeded.</summary>
    public IEnumerable<string> Doubts()
    {
        if (Normalised?.Fit.Coverage is < LittleCoverage and var coverage)
        {
            yield return Invariant(
                $"{Runs[0].Name}: The scan covers {100 * coverage:0}% of the template's head and its rim. The rest is zero, and the fit is less sure: see normalization.png."
            );
        }
    }

    /// <summary>Writes motion.tsv (for several runs, motion-1.tsv and so on) and the pictures of the fits. Returns the summary's part, if any.</summary>
    public JsonObject? Save(DraftFolder folder, Execution execution)
    {
        if (Motion.IsEmpty && Normalised is null && Anatomy is null)
        {
            return null;
        }

        var displacements = Motion.Select(RigidMotion.FramewiseDisplacement).ToArray();
        for (var r = 0; r < Motion.Length; r++)
        {
            TableWriter.Write(
                folder[Motion.Length == 1 ? "motion.tsv" : Invariant($"motion-{r + 1}.tsv")],
                [.. ConfoundTable.Motion, "framewise_displacement"],
                Motion[r]
                    .Zip(displacements[r], (motion, moved) =>
                        motion.Parameters.Add(moved).Select(value => (object?)Math.Round(value, 7))
                    )
            );
        }

        var summary = new JsonObject
        {
            ["realigned"] = Steps.Realign,
            ["framewiseDisplacement"] = new JsonArray([
                .. displacements.Select(moves => new JsonObject
                {
                    ["mean"] = moves.Average(),
                    ["largest"] = moves.Max(),
                }),
            ]),
        };
        execution.Each([
            .. Anatomy?.Writers(folder, Runs[0].Space) ?? [],
            () => DrawNormalisation(folder, Anatomy is null ? execution : Execution.Sequential),
        ]);
        if (Anatomy is not null)
        {
            summary["anatomy"] = Anatomy.Summarise();
        }

        if (Normalised?.Fit is { } fit)
        {
            summary["normalization"] = new JsonObject
            {
                ["templateToSubject"] = Summary.Describe(fit.TemplateToSubject.Rows.Chunk(4)),
                ["explained"] = Summary.Describe(fit.Explained),
                ["coverage"] = Summary.Describe(fit.Coverage),
            };
        }

        return summary;
    }

    private void DrawNormalisation(DraftFolder folder, Execution execution)
    {
        if (Normalised is var (fit, mean, template))
        {
            // A template with a head may be the subject's own T1, whose contours would trace the face.
            var contours = new Anatomy(template).IsCutOut
                ? template
                : NearBrain.Of(template, mean.Brain, fit.TemplateToSubject);
            RegistrationOverlay.Write(
                folder["normalization.png"],
                mean.Brain,
                contours,
                fit.TemplateToSubject,
                execution
            );
        }
    }
}
