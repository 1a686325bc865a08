using FmriSvm.Imaging.Analysis;
using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Text;
using FmriSvm.IO.Tables;
using FmriSvm.Workflows.Results;
using FmriSvm.Workflows.Scans;
using FmriSvm.Workflows.Studies;

namespace FmriSvm.Workflows.Reporting;

/// <summary>The sentences of a methods paragraph about a subject's data and its model.</summary>
internal static class StudyText
{
    /// <summary>The key under which a map's summary keeps <see cref="Of"/>, for a group's report.</summary>
    public const string Key = "design";

    /// <summary>How a map's effects were estimated, without what marked its voxels.</summary>
    public static string Of(StudyFiles files, LoadedStudy loaded, SubjectResult found)
    {
        var text = new MethodsParagraph();
        text.SayDesign(files, loaded, found.Study);
        text.Say(found.Map.Lag?.Sentences ?? []);
        return text.Text;
    }

    /// <summary>The data and the reference of a study as it was analysed, when its drift had been chosen.</summary>
    public static void SayDesign(this MethodsParagraph text, StudyFiles files, LoadedStudy loaded, Study analysed)
    {
        text.SayData(files with { Drift = analysed.Drift }, loaded);
        text.SayReference(files, loaded, analysed.Paradigm);
    }

    public static void SayData(this MethodsParagraph text, StudyFiles files, LoadedStudy loaded)
    {
        var (runs, steps, (x, y, z)) = (loaded.Runs, loaded.Preprocessed.Steps, loaded.Space.Grid.VoxelSize);
        var (dummies, blank) = (runs.Sum(run => run.DummyVolumes), runs.Sum(run => run.Blank.Length));
        var times = Prose.List(runs.Select(run => run.Timing.RepetitionTime).Distinct());
        text.Say(
            $"The data ({Prose.Count(runs.Length, "run")}, {Prose.Count(runs.Sum(run => run.Volumes.Count), "volume")}, {(files.IsTimed ? $"TR {times} s" : "each the estimate of a trial")}) were analysed with fmrisvm {Summary.Version}."
        );
        text.SayIf(dummies > 0, $"Before that, {Prose.Count(dummies, "dummy volume")} had been discarded.");
        text.SayIf(blank > 0, $"{Prose.Count(blank, "volume")} with no usable data did not count.");
        text.SayIf(
            files.Transform is not null,
            $"Positions followed the headers' {Prose.Name(files.Transform ?? default)}."
        );
        text.SayIf(
            runs.Any(run => run.Slices == SliceState.Corrected),
            $"Slice timing was corrected to the middle of each volume, by windowed sinc interpolation."
        );
        text.SayIf(steps.Realign == true, $"Volumes were rigidly realigned to the first.");
        text.SayIf(
            steps.Realign == false && runs.Any(run => run.IsRaw),
            $"{(loaded.Preprocessed.Measured.IsEmpty ? "Volumes" : "The head lay still, so volumes")} were not realigned."
        );
        text.SayIf(
            steps.Anatomy is not null,
            $"Their mean image, corrected for the coil's bias field, was registered rigidly to the anatomical image {Path.GetFileName(steps.Anatomy)} by mutual information."
        );
        text.SayIf(
            steps.Template is not null,
            $"They were normalised to the template {Path.GetFileName(steps.Template)} by a twelve-parameter affine transform{(steps.Anatomy is null ? "" : " of that image, and resampled once")}."
        );
        text.SayIf(
            steps.SmoothingMillimetres > 0,
            $"Images were smoothed with a Gaussian of {steps.SmoothingMillimetres} mm FWHM."
        );
        text.SayIf(
            loaded.Space.Surface is null,
            $"The analysis covered {Prose.Count(loaded.Mask.Count, "voxel")} of {x:0.##} × {y:0.##} × {z:0.##} mm, in {MaskOf(files)}."
        );
        text.SayIf(files.OfRegions, $"They were the courses of {loaded.Space.Site.Count(loaded.Space.Grid.Count)}.");
        text.SayIf(
            loaded.Space.Surface is not null && !files.OfRegions,
            $"The data had {loaded.Space.Grid}. The analysis covered the {loaded.Space.Site.Count(loaded.Mask.Count)} that varied{(files.Mask is null ? "" : $" in the mask {Path.GetFileName(files.Mask)}")}."
        );
        text.SayIf(
            !files.Surfaces.IsEmpty,
            $"Neighbours, positions and areas came from {Prose.List(files.Surfaces.Select(Path.GetFileName))}."
        );
        text.SayIf(
            files.CensorAbove is not null || runs.Any(run => !run.Moved.IsEmpty),
            $"Censoring at a framewise displacement of {files.CensorAbove ?? MotionWarnings.Jump} mm removed {Prose.Count(runs.Sum(run => run.Moved.Length), "volume")}."
        );
        var nuisance = Nuisance(files, loaded);
        text.Say($"From each run, {Prose.List(nuisance)} {(nuisance is [_] ? "was" : "were")} regressed out.");
        text.SayIf(
            files.Cleaning is not null,
            $"The confounds were those of the strategy {files.Strategy?.Name}{(files is { KeepGlobalSignal: true, Strategy.Means: true } ? ", without the global signal" : "")}."
        );
        text.SayIf(
            loaded.Tissues is not null,
            $"White matter ({loaded.Tissues?.White.Length} voxels) and CSF ({loaded.Tissues?.Fluid.Length}) were found by their intensity in the {(steps.Anatomy is null ? "template" : "anatomical image")}."
        );
        text.SayIf(
            runs.Any(run =>
                run.Confounds.Any(confound =>
                    confound.Name.StartsWith(NuisanceCourses.OfNoisiest, StringComparison.Ordinal)
                )
            ),
            $"Principal components of the noisiest voxels stood for physiological noise ({Citation.CompCor})."
        );
        text.SayIf(
            files.Drift.LowPassHertz is not null,
            $"Cosines above {files.Drift.LowPassHertz} Hz were removed in the same projection, as a low-pass."
        );
    }

    /// <summary>How the events were read, for mapping and decoding alike.</summary>
    public static void SayEvents(this MethodsParagraph text, StudyFiles files, LoadedStudy loaded)
    {
        var (options, ignored) = (files.Events, files.Events.Ignored.AddRange(loaded.BaselineConditions));
        text.SayIf(
            options.ConditionColumn is not null,
            $"Conditions came from the column “{options.ConditionColumn}”."
        );
        text.SayIf(!ignored.IsEmpty, $"Events of {Prose.Quoted(ignored)} were not modelled.");
        text.SayIf(
            loaded.Runs.Any(run => run.DummyVolumes > 0 && !run.Events.IsEmpty),
            $"Onsets counted from the first volume {(options.OnsetsFrom == OnsetOrigin.Kept && files.DummyVolumes is not null ? "kept" : "stored")}."
        );
        text.SayIf(
            options.OnsetShift != 0 && loaded.Runs.Any(run => !run.Events.IsEmpty),
            $"Onsets were shifted by {options.OnsetShift} s."
        );
    }

    public static void SayReference(this MethodsParagraph text, StudyFiles files, LoadedStudy loaded, Paradigm question)
    {
        switch (question)
        {
            case TaskParadigm task:
                text.SayEvents(files, loaded);
                text.SayIf(files.Runs[0].Regressor is not null, $"The reference was a given regressor.");
                if (files.Runs[0].Regressor is null)
                {
                    text.SayIf(
                        files.Model is not null,
                        $"The conditions, confounds and contrasts were those of the BIDS Stats Model {Path.GetFileName(files.Model?.Path)}."
                    );
                    text.SayResponse(
                        task,
                        [.. loaded.Study.Runs.SelectMany(run => run.Events)],
                        files.Events.Ignored.IsEmpty && loaded.BaselineConditions.IsEmpty && task.Aside.IsEmpty
                    );
                }

                text.SayIf(
                    !task.Seed.IsEmpty,
                    $"In a generalised psychophysiological interaction ({Citation.Ppi}), each such response was replaced by its product with the mean course of {SeedOf(files, loaded, task)}, without deconvolution. That course had first lost the responses and the confounds, and both it and the responses stayed in the model."
                );
                text.SayIf(
                    task.Negative,
                    $"The reference was negated, to find {(task.IsDifference ? "the opposite difference" : task.Seed.IsEmpty ? "deactivation" : "weaker coupling")}."
                );
                break;
            case SeedParadigm rest:
                text.Say(
                    $"After a low-pass at {rest.LowPassHertz} Hz, the reference was the mean course of {SeedOf(files, loaded, rest)}."
                );
                text.SayIf(rest.Negative, $"The reference was negated, to find anticorrelation.");
                break;
            case ModelFreeParadigm free:
                text.Say(
                    $"No reference was used, and the baseline was the mean of {(free.BaselineVolumes is { } first ? $"the first {Prose.Count(first, "volume")}" : "all volumes")}."
                );
                break;
        }
    }

    private static void SayResponse(this MethodsParagraph text, TaskParadigm task, TaskEvent[] events, bool noneIgnored)
    {
        string[] modulators = [.. events.Where(e => e.IsModulator).Select(e => e.Condition).Distinct()];
        events = Array.FindAll(events, e => !e.IsModulator);
        var chosen =
            task.Contrast is { } weights ? $"the weighted conditions {weights}"
            : !task.Conditions.IsEmpty ? Prose.Quoted(task.Conditions)
            : noneIgnored ? "all events"
            : "the remaining events";
        var shapes = events
            .Select(e => e.Response.IsGlover)
            .DefaultIfEmpty()
            .Distinct()
            .Select(isGlover =>
                isGlover
                    ? "Glover's haemodynamic response as pybids defines it"
                    : "SPM's canonical haemodynamic response"
            );
        text.Say($"Events were convolved with {string.Join(" or ", shapes)}, a difference of two gamma densities.");
        string[] derivatives =
        [
            .. events.Where(e => e.Response.Term != ResponseTerm.Itself).Select(e => e.Condition).Distinct(),
        ];
        text.SayIf(
            derivatives is not [],
            $"Derivatives of the response, each made orthogonal to the response itself, gave {Prose.Quoted(derivatives)}."
        );
        text.SayIf(
            events.Any(e => e.Duration == 0),
            $"An event of no duration was an impulse with the area of a one-second block."
        );
        var (least, most) = (events.Min(e => (double?)e.Amplitude) ?? 1, events.Max(e => (double?)e.Amplitude) ?? 1);
        text.SayIf(
            (least, most) != (1, 1),
            $"Each event was scaled by its height ({(least == most ? Invariant($"{least}") : Invariant($"from {least} to {most}"))}), so effects are for a height of 1."
        );
        text.SayIf(
            modulators is not [],
            $"The parametric modulators {Prose.Quoted(modulators)} scaled each event by its value, less the condition's mean in that run."
        );
        text.SayIf(task.Contrast is not null || task.IsFTest, $"Each condition had a regressor of its own.");
        text.SayIf(
            task.IsFTest,
            $"The question was whether any of {Prose.Quoted(task.AnyOf.Select(contrast => $"{contrast}"))} differs from zero."
        );
        text.SayIf(!task.IsFTest, $"The reference was the response to {chosen}.");
        text.SayIf(
            task.Conditions.IsEmpty
                ? !task.Named.Any() && !task.Aside.IsEmpty
                : events.Any(e => !task.Conditions.Contains(e.Condition)),
            $"The other conditions were nuisance regressors."
        );
        text.SayIf(task.HrfDerivatives, $"The responses' time and dispersion derivatives were nuisance regressors.");
    }

    private static string SeedOf(StudyFiles files, LoadedStudy loaded, Paradigm question) =>
        $"a seed of {loaded.Space.Site.Count(question.SeedSites.Length)} "
        + files.Seeds.ElementAtOrDefault(question.SeedNumber) switch
        {
            SeedSphere ball => Invariant(
                $"within {ball.Radius} mm of ({ball.Centre.X}, {ball.Centre.Y}, {ball.Centre.Z}) mm"
            ),
            var other => $"given as the mask {Path.GetFileName((other as SeedMask)?.Path)}",
        };

    private static string MaskOf(StudyFiles files) =>
        (files.Mask, files.Runs.Select(run => run.Mask).OfType<string>().Distinct().Count()) switch
        {
            (null, 0) => "a mask computed from the mean image after correction of its bias field",
            ({ } path, 0) =>
                $"the mask {Path.GetFileName(path)}{(files.ResampleMask ? ", resampled by nearest neighbour where its grid differed" : "")}",
            (null, 1) => "the run's own mask",
            _ => "the intersection of the runs' masks",
        };

    private static string[] Nuisance(StudyFiles files, LoadedStudy loaded)
    {
        string[] confounds =
        [
            .. loaded.Runs.SelectMany(run => run.Confounds).Select(confound => confound.Name).Distinct(),
        ];
        string[] drift = files.Drift.Model switch
        {
            DriftModel.Cosine =>
            [
                "the mean",
                Invariant($"cosines with periods of {files.Drift.CutoffSeconds ?? Drift.UsualCutoff} s or more"),
            ],
            DriftModel.Linear => ["the mean", "a linear trend"],
            _ => [$"each {loaded.Space.Site.One}'s mean"],
        };
        string[] always = files.GlobalSignal ? [.. drift, "the global signal (the mean course of the mask)"] : drift;
        return confounds is []
            ? always
            : [.. always, $"{Prose.Count(confounds.Length, "confound")} ({string.Join(", ", confounds)})"];
    }
}
