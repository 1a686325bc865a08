using System.Text.Json.Nodes;
using System.Text.Json.Serialization;
using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Preprocessing;
using FmriSvm.Imaging.Registration;
using FmriSvm.IO.Bids;
using FmriSvm.IO.Files;
using FmriSvm.IO.Images;
using FmriSvm.Workflows.Results;
using FmriSvm.Workflows.Scans;
using FmriSvm.Workflows.Studies;

namespace FmriSvm.Workflows.Preprocess;

/// <summary>From a raw run to a folder with bold.nii.gz: `fmrisvm preprocess`. Every volume is kept, dummy ones too.</summary>
/// <param name="Files">
/// One run, with its spatial steps. Its confounds, global signal and censored volumes are removed. Its events or seed serve
/// the denoising alone.
/// </param>
public sealed record PreprocessJob(StudyFiles Files) : IRecorded
{
    /// <summary>Applies <see cref="WaveletDenoising"/> to the voxels of the mask. The result cannot be mapped or decoded.</summary>
    public bool Denoise { get; init; }

    /// <summary>Removes the study's <see cref="StudyFiles.Drift"/> too.</summary>
    public bool RemoveDrift { get; init; }

    /// <summary>Whether anything is regressed out or censored.</summary>
    internal bool Cleans =>
        RemoveDrift
        || Files.GlobalSignal
        || Files.Cleaning is not null
        || Files.Drift.LowPassHertz is not null
        || Files.CensorAbove is not null
        || Files.Runs.Any(run => run.Confounds is not null);

    JsonSerializerContext IRecorded.Json => PreprocessJson.Default;

    /// <summary>Does the work and returns the warnings. The folder changes only if all of it succeeds.</summary>
    public ImmutableArray<string> Run(string outputFolder, Execution execution) =>
        (this with { Files = Files.AsAsked }).RunAsAsked(outputFolder, execution);

    private ImmutableArray<string> RunAsAsked(string outputFolder, Execution execution)
    {
        if (Files.Runs.Length != 1 || (Files.Preprocessing.IsEmpty && !Denoise && !Cleans))
        {
            throw new InvalidInputException(
                "Give one run, and at least one of --slice-timing, --realign, --anatomy, --normalize, --smooth, --cleaning, --confounds, --global-signal, --high-pass, --low-pass, --censor-fd and --denoise."
            );
        }

        Files.CheckParameters();
        using var folder = ResultFolder.Open(outputFolder, "preprocess");
        var provenance = new Provenance();
        var image = provenance.Open(Files.Runs[0].Bold, Files.Transform);
        DenoisedRuns.Refuse(image);
        var summary = new JsonObject();
        var (done, timing, slices) = FailedRegistration.Picturing(
            outputFolder,
            () =>
                Denoise || Cleans
                    ? InMask(folder, summary, provenance, execution)
                    : Whole(image, folder, provenance, execution),
            execution
        );

        execution.Begin("Writing the results");
        NiftiWriter.Write(
            folder["bold.nii.gz"],
            done.Runs[0],
            timing?.RepetitionTime ?? 0,
            Denoise ? DenoisedRuns.Mark
                : done.Steps.Realign == true || image.Header?.Descrip == RawRuns.RealignedMark ? RawRuns.RealignedMark
                : ""
        );
        if (timing is not null)
        {
            JsonFile.Write(
                folder["bold.json"],
                Sidecar(timing, slices, File.Exists(folder[RemovedRegressors.FileName]))
            );
        }

        var registration = done.Save(folder, execution);
        execution.Cancellation.ThrowIfCancellationRequested();
        (summary["volumes"], summary["tr"], summary["registration"]) = (
            done.Runs[0].Count,
            timing?.RepetitionTime,
            registration
        );
        return Summary.Commit(folder, summary, this, provenance);
    }

    private static JsonObject Sidecar(Timing timing, SliceState slices, bool cleaned)
    {
        var sidecar = new JsonObject
        {
            ["RepetitionTime"] = timing.RepetitionTime,
            ["StartTime"] = timing.StartTime,
            ["SliceTimingCorrected"] = slices != SliceState.Uncorrected,
        };
        if (cleaned)
        {
            sidecar[RemovedRegressors.Key] = RemovedRegressors.FileName;
        }

        return sidecar;
    }

    /// <summary>The spatial steps alone. They work on the stream of whole volumes.</summary>
    private (PreprocessedRuns, Timing?, SliceState) Whole(
        ImageFile image,
        DraftFolder folder,
        Provenance provenance,
        Execution execution
    )
    {
        var raw = image.Read(execution);
        var dummies = DummyVolumes.Of(raw, Files, null, provenance);
        var (timing, slices) = ((Timing?)null, SliceState.Uncorrected);
        if (TimingOf(image, provenance) is { } found)
        {
            // Dummy volumes are brighter than the rest and would leak into them, so they are left as they are.
            (var steady, timing, slices) = SliceCorrection.Of(
                raw.Skip(dummies),
                found,
                Files.Preprocessing.SliceTiming,
                provenance
            );
            raw =
                slices == SliceState.Corrected
                    ? raw with
                    {
                        Volumes = raw.Volumes.Take(dummies).Concat(steady.Volumes),
                    }
                    : raw;
            if (RemovedRegressors.PathIn(found.Sidecars) is { } removed)
            {
                File.Copy(removed, folder[RemovedRegressors.FileName]);
            }
        }

        var done = Files.Preprocessing.Apply([raw], Files.Transform, provenance, execution, reference: dummies);
        provenance.Note(
            done.Motion.SelectMany(motion =>
                MotionWarnings.Of(image.Path, RigidMotion.FramewiseDisplacement(motion), 0, [], areLeftOut: false)
            )
        );
        return (done, timing, slices);
    }

    /// <summary>
    /// The run as `fmrisvm map` loads it, denoised and cleaned. It is zero outside the mask, and its dummy volumes are the
    /// mean of the others.
    /// </summary>
    private (PreprocessedRuns, Timing?, SliceState) InMask(
        DraftFolder folder,
        JsonObject summary,
        Provenance provenance,
        Execution execution
    )
    {
        var loaded = LoadedStudy.Load(Files, execution);
        provenance.Read(loaded.Inputs, loaded.Findings);
        var (run, dummies) = (loaded.Study.Runs[0], loaded.Runs[0].DummyVolumes);
        if (Denoise)
        {
            run = run with { Series = WaveletDenoising.Apply(loaded.Study, execution)[0] };
            provenance.Note(DenoisedRuns.Warning);
        }

        if (Cleans)
        {
            execution.Begin("Cleaning the series");
            var drift = RemoveDrift ? Files.Drift : new(DriftModel.None) { LowPassHertz = Files.Drift.LowPassHertz };
            var (cleaned, freedom) = NuisanceRemoval.Apply(run, drift, execution);
            run = run with { Series = cleaned };
            summary["degreesOfFreedom"] = freedom;
            summary["confounds"] = Summary.Describe(loaded.Runs[0].Confounds.Select(confound => confound.Name));
            RemovedRegressors.Write(folder[RemovedRegressors.FileName], run, drift, dummies);
        }

        ResultImages.WriteLabels(folder, "mask", loaded.Space, loaded.Mask, _ => true);
        loaded.WriteTissues(folder);
        var steady = VolumeSequence.Of("bold", loaded.Space, loaded.Mask, run.Series);
        var whole = steady with
        {
            Count = dummies + steady.Count,
            Volumes = Enumerable
                .Repeat(dummies == 0 ? default : steady.Mean().AsMemory(), dummies)
                .Concat(steady.Volumes),
        };
        var done = loaded.Preprocessed with
        {
            Runs = [whole],
            Motion =
            [
                .. loaded.Preprocessed.Motion.Select(motion =>
                    motion.InsertRange(0, Enumerable.Repeat(motion[0], dummies))
                ),
            ],
        };
        return (done, run.Timing with { StartTime = run.Timing.TimeOf(-dummies) }, loaded.Runs[0].Slices);
    }

    /// <summary>The spatial steps need no timing, so a run without one passes with a warning.</summary>
    private RunTiming? TimingOf(ImageFile image, Provenance provenance)
    {
        try
        {
            var found = RunTiming.Of(image, Files.RepetitionTime);
            provenance.Read(found.Sidecars.Paths, found.Findings);
            return found;
        }
        catch (InvalidInputException unknown)
            when (Files.RepetitionTime is null && Files.Preprocessing.SliceTiming == false)
        {
            provenance.NoteIf(image.VolumeCount > 1, $"The result has no repetition time. {unknown.Message}");
            return null;
        }
    }
}

[JsonSerializable(typeof(PreprocessJob), GenerationMode = JsonSourceGenerationMode.Metadata)]
internal sealed partial class PreprocessJson : JsonSerializerContext;
