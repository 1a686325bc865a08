using FmriSvm.Imaging.Preprocessing;
using FmriSvm.Imaging.Registration;
using FmriSvm.IO.Bids;
using FmriSvm.IO.Files;
using FmriSvm.IO.Images;
using FmriSvm.IO.Tables;
using FmriSvm.Workflows.Results;
using FmriSvm.Workflows.Studies;

namespace FmriSvm.Workflows.Scans;

/// <summary>From a raw run to a folder with bold.nii.gz: `fmrisvm preprocess`. Every volume is kept, dummy ones too.</summary>
/// <param name="Files">One run, with its spatial steps. Its design and mask serve the denoising alone.</param>
public sealed record PreprocessJob(StudyFiles Files)
{
    /// <summary>Applies <see cref="WaveletDenoising"/> last, to the voxels of the mask.</summary>
    public bool Denoise { get; init; }

    /// <summary>Does the work and returns the warnings. The folder changes only if all of it succeeds.</summary>
    public ImmutableArray<string> Run(string outputFolder, Execution execution)
    {
        if (Files.Runs.Length != 1 || (Files.Preprocessing.IsEmpty && !Denoise))
        {
            throw new InvalidInputException(
                "Give one run, and at least one of --slice-timing, --realign, --anatomy, --normalize, --smooth and --denoise."
            );
        }

        Files.CheckParameters();
        using var folder = ResultFolder.Open(outputFolder, "preprocess");
        var provenance = new Provenance();
        var image = provenance.Open(Files.Runs[0].Bold, Files.Transform);

        // Opening the run checks its timing and its tables before the long steps.
        var run = Denoise ? OpenRun.All(Files, provenance, execution)[0] : null;
        var dummies = run?.DummyVolumes ?? DummyVolumes.Of(image.Read(execution), Files, null, provenance);

        var (raw, timing, slices) = (image.Read(execution), TimingOf(image, provenance), SliceState.Uncorrected);
        if (timing is not null)
        {
            // Dummy volumes are brighter than the rest and would leak into them, so they are left as they are.
            (var steady, var shifted, slices) = SliceCorrection.Of(
                raw.Skip(dummies),
                timing,
                Files.Preprocessing.SliceTiming,
                provenance
            );
            (raw, timing) = (
                slices == SliceState.Corrected
                    ? raw with
                    {
                        Volumes = raw.Volumes.Take(dummies).Concat(steady.Volumes),
                    }
                    : raw,
                timing with
                {
                    Timing = shifted,
                }
            );
        }

        var done = Files.Preprocessing.Apply([raw], Files.Transform, provenance, execution, reference: dummies);
        provenance.Note(
            done.Motion.SelectMany(motion =>
                MotionWarnings.Of(image.Path, RigidMotion.FramewiseDisplacement(motion), 0, null)
            )
        );
        var (output, between) = (done.Runs[0], folder["resliced.nii"]);
        if (run is not null)
        {
            // Denoising reads the run more than once, so it is resliced to a file first.
            var files = Files with { Preprocessing = new() };
            if (!Files.Preprocessing.IsEmpty)
            {
                NiftiWriter.Write(between, output, run.Timing.RepetitionTime);
                output = ImageFile.Open(between).Read(execution);
                files = files with
                {
                    Runs = [Files.Runs[0] with { Bold = between }],
                    RepetitionTime = run.Timing.RepetitionTime,
                    DummyVolumes = dummies,
                    Events = Files.Events with
                    {
                        OnsetShift = Files.Events.OnsetShift - (timing?.Timing.StartTime ?? 0),
                        OnsetsFrom = Files.DummyVolumes is null ? OnsetOrigin.Stored : Files.Events.OnsetsFrom,
                    },
                };
            }

            var loaded = LoadedStudy.Load(files, execution);
            provenance.Read(loaded.Inputs.Where(path => path != between), loaded.Findings);
            provenance.Note([
                "Significance tests on denoised data are not valid. To map with denoising, give the raw run to `fmrisvm map --denoise wavelet`.",
            ]);
            output = Denoised(output, loaded, dummies, execution);
        }

        execution.Begin("Writing the results");
        NiftiWriter.Write(folder["bold.nii.gz"], output, timing?.Timing.RepetitionTime ?? 0);
        File.Delete(between);
        if (timing is { Timing: var known })
        {
            JsonFile.Write(
                folder["bold.json"],
                new()
                {
                    ["RepetitionTime"] = known.RepetitionTime,
                    ["StartTime"] = known.StartTime,
                    ["SliceTimingCorrected"] = slices != SliceState.Uncorrected,
                }
            );
        }

        var registration = done.Save(folder, execution);
        execution.Cancellation.ThrowIfCancellationRequested();
        folder.Commit(
            new()
            {
                ["version"] = Summary.Version,
                ["volumes"] = output.Count,
                ["tr"] = timing?.Timing.RepetitionTime,
                ["warnings"] = Summary.Describe(provenance.Findings),
                ["registration"] = registration,
                ["parameters"] = Summary.Describe(this),
                ["inputs"] = Summary.Inputs(provenance.Files),
            },
            provenance.Files
        );
        return provenance.Findings;
    }

    /// <summary>The run with the mask's voxels denoised. Other voxels, and dummy volumes, stay as they are.</summary>
    private static VolumeSequence Denoised(VolumeSequence run, LoadedStudy loaded, int dummies, Execution execution)
    {
        var (mask, series) = (loaded.Study.Mask, WaveletDenoising.Apply(loaded.Study, execution)[0]);
        ReadOnlyMemory<float> Replace(ReadOnlyMemory<float> volume, int t)
        {
            var values = volume.ToArray();
            for (var voxel = 0; t >= dummies && voxel < mask.Count; voxel++)
            {
                values[mask.Offsets[voxel]] = series[voxel][t - dummies];
            }

            return values;
        }

        return run with
        {
            Volumes = run.Volumes.Select(Replace),
        };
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
        catch (InvalidInputException unknown) when (Files.RepetitionTime is null && !Files.Preprocessing.SliceTiming)
        {
            provenance.Note(image.VolumeCount > 1 ? [$"The result has no repetition time. {unknown.Message}"] : []);
            return null;
        }
    }
}
