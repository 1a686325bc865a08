using FmriSvm.Imaging.Designs;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Simulation;
using FmriSvm.IO.Images;
using FmriSvm.IO.Tables;
using FmriSvm.Learning.Sampling;
using FmriSvm.Reports.Figures;

namespace FmriSvm.Tests.Releases;

/// <summary>Small simulated files under the names that the released manual's commands use.</summary>
internal sealed class ManualInputs(Scratch files)
{
    private const int Volumes = 64;
    private const string Fmriprep = "study/derivatives/fmriprep";

    private const string Model = """
        {"Name": "stop", "BIDSModelVersion": "1.0.0", "Input": {"task": ["motor"]}, "Nodes": [
          {"Level": "Run", "Name": "run", "GroupBy": ["run", "subject"],
           "Transformations": {"Transformer": "pybids-transforms-v1", "Instructions": [
             {"Name": "Factor", "Input": ["trial_type"]},
             {"Name": "Convolve", "Input": ["trial_type.left", "trial_type.right"], "Model": "spm"}]},
           "Model": {"Type": "glm", "X": ["trial_type.left", "trial_type.right", "trans_x", 1]},
           "Contrasts": [{"Name": "hands", "ConditionList": ["trial_type.left", "trial_type.right"], "Weights": [1, -1], "Test": "t"}]},
          {"Level": "Dataset", "Name": "all", "GroupBy": ["contrast"], "Model": {"Type": "glm", "X": [1]}, "DummyContrasts": {"Test": "t"}}]}
        """;

    // A brain of 15 mm voxels in a template's place, where the manual's coordinates lie.
    private static readonly Lazy<(Grid Grid, float[] Values)> Brain = new(() =>
        SimulatedHead.Template(15) is var head
            ? (head.Grid, Array.ConvertAll(head.Data, value => value > 300 ? value : 0))
            : default
    );

    private readonly SplitMix64 random = new(1);
    private (Grid Grid, float[] Values) head = Brain.Value;

    private Mask Everything => new(head.Grid, _ => true);

    /// <summary>Writes the inputs of one section of manual.txt.</summary>
    public void WriteFor(string section)
    {
        Action write = section switch
        {
            "One subject" => OneSubject,
            "Raw scans" => RawScans,
            "Groups" => Groups,
            "fMRIPrep" => () => Study("motor", "MNI152NLin2009cAsym", "left", "right"),
            "From a study to a paper" => () => Study("tapping", "Simulated", "left", "right", prepared: "study"),
            "Decoding" => Decoding,
            "Surfaces" => Surfaces,
            "LIBSVM" => () => Copy(Release.Recorded("v2/inputs/points.txt"), "train.txt"),
            _ => throw new ArgumentException($"{section} has no inputs.", nameof(section)),
        };
        write();
    }

    private void OneSubject()
    {
        Runs("bold.nii.gz", "rest.nii.gz", "run1.nii.gz", "run2.nii.gz", "run-01_bold.nii.gz");
        Events("events.tsv", "face", "house", "go");
        Confounds("confounds.tsv");
        foreach (var run in (int[])[1, 2])
        {
            files.Write($"face_run{run}.txt", "4 8 1\n44 8 1\n84 8 1\n");
            files.Write($"house_run{run}.txt", "24 8 1\n64 8 1\n104 8 1\n");
        }
    }

    /// <summary>The brain at a fifth of its size, so that the manual's voxels of 3 mm are few.</summary>
    private void RawScans()
    {
        head.Grid = head.Grid with { Affine = head.Grid.Affine.Scaled(0.2) };
        Runs(
            "raw.nii.gz",
            "demo/scan/bold.nii.gz",
            "sub-01.nii.gz",
            "study/sub-01/func/sub-01_task-motor_bold.nii.gz",
            "study/sub-02/func/sub-02_task-motor_bold.nii.gz"
        );
        var slices = Enumerable.Range(0, head.Grid.SizeZ).Select(z => Invariant($"{2.0 * z / head.Grid.SizeZ}"));
        files.Write("raw.json", $$"""{"RepetitionTime": 2, "SliceTiming": [{{string.Join(',', slices)}}]}""");
        files.Write("study/dataset_description.json", "{}");
        Events("events.tsv", "tapping");
        Events("demo/scan/events.tsv", "tapping");
        Events("study/task-motor_events.tsv", "tapping");
        Anatomy("mni.nii.gz", "T1w.nii.gz");
    }

    private void Groups()
    {
        Events("events.tsv", "tapping");
        Anatomy("mni.nii.gz", "T1w.nii.gz", "brain.nii");
        Atlas("atlas", "schaefer_200_dseg");
        Participants("participants.tsv");
        Image("spmT_0001.nii", voxel => Responds(voxel) ? 6 : random.NextGaussian());
        var visits = "map,participant_id,visit\n";
        foreach (var s in Enumerable.Range(1, 6))
        {
            Runs($"sub-0{s}_bold.nii.gz");
            Confounds($"sub-0{s}_confounds.tsv");
            Image($"spm/sub-0{s}/con_0001.nii", voxel => (Responds(voxel) ? 6 : 0) + random.NextGaussian());
            var map = ResultFiles.Of(
                files[$"maps/sub-0{s}"],
                "map",
                files[$"sub-0{s}_bold.nii.gz"],
                "--events",
                files["events.tsv"],
                "--no-report"
            );
            visits += $"{map.Folder},p{(s + 1) / 2},{(s % 2 == 1 ? "before" : "after")}\n";
        }

        files.Write("visits.csv", visits);
    }

    private void Study(string task, string space, string first, string second, string prepared = Fmriprep)
    {
        files.Write("study/dataset_description.json", "{}");
        files.Write(
            $"{prepared}/dataset_description.json",
            """{"DatasetType": "derivative", "GeneratedBy": [{"Name": "fMRIPrep"}]}"""
        );
        files.Write("model-stop_smdl.json", Model);
        Events($"study/task-{task}_events.tsv", first, second);
        Participants("study/participants.tsv");
        Anatomy("study/template.nii.gz");
        Atlas("study/atlas");
        foreach (var s in Enumerable.Range(1, 6))
        {
            var stem = $"{prepared}/sub-0{s}/func/sub-0{s}_task-{task}";
            Runs($"{stem}_space-{space}_desc-preproc_bold.nii.gz");
            Copy(
                files[$"{stem}_space-{space}_desc-preproc_bold.nii.gz"],
                prepared == Fmriprep ? [$"study/sub-0{s}/func/sub-0{s}_task-{task}_bold.nii.gz"] : []
            );
            Image($"{stem}_space-{space}_desc-brain_mask.nii.gz", voxel => Math.Sign(head.Values[voxel]));
            Confounds($"{stem}_desc-confounds_timeseries.tsv");
        }
    }

    /// <summary>A box of 48 voxels, which is enough for spheres and quick to permute.</summary>
    private void Decoding()
    {
        head = (
            new(4, 4, 3, Affine.Scaling(6, 6, 6) with { Origin = new(-50, -30, 40) }),
            [.. Enumerable.Repeat(800f, 48)]
        );
        Study("faces", "MNI152NLin2009cAsym", "face", "house");
        Atlas("schaefer");
        foreach (var run in (int[])[1, 2])
        {
            Runs($"run-{run}_bold.nii.gz");
            Events($"run-{run}_events.tsv", "face", "house");
        }

        foreach (var picture in Enumerable.Range(0, 6))
        {
            var squares = Enumerable.Range(0, 64).Select(_ => (byte)random.NextBits()).ToArray();
            var pixels = Enumerable
                .Range(0, 48 * 48)
                .SelectMany(k => Enumerable.Repeat(squares[(k / 48 / 6 * 8) + (k % 48 / 6)], 3));
            files.Write($"stimuli/{picture}.png", Png.Encode([.. pixels], 48));
        }
    }

    private void Surfaces()
    {
        static string Stored(string name) => Path.Combine(Places.Repository, "tests", "surfaces", name);
        Copy(
            Stored("bold.dtseries.nii"),
            "bold.dtseries.nii",
            $"{Fmriprep}/sub-01/func/sub-01_task-a_space-fsLR_den-91k_bold.dtseries.nii"
        );
        Copy(
            Stored("bold.func.gii"),
            "hemi-L_bold.func.gii",
            $"{Fmriprep}/sub-01/func/sub-01_task-a_hemi-L_space-fsaverage5_bold.func.gii"
        );
        Copy(Stored("events.tsv"), "events.tsv", "study/task-a_events.tsv");
        files.Write("study/dataset_description.json", "{}");
        files.Write($"{Fmriprep}/dataset_description.json", "{}");
        foreach (var side in "LR")
        {
            Copy(
                Stored($"{side}.surf.gii"),
                $"{side}.midthickness.surf.gii",
                $"{side}.inflated.surf.gii",
                $"{char.ToLowerInvariant(side)}h.pial.surf.gii",
                $"{Fmriprep}/sub-01/anat/sub-01_hemi-{side}_space-fsLR_den-32k_midthickness.surf.gii"
            );
        }

        // A second subject is the same run with other noise. The file ends with its values, as int16.
        var other = File.ReadAllBytes(Stored("bold.dtseries.nii"));
        var first = (int)BitConverter.ToInt64(other, 168);
        foreach (ref var value in System.Runtime.InteropServices.MemoryMarshal.Cast<byte, short>(other.AsSpan(first)))
        {
            value += (short)(2 * random.NextGaussian());
        }

        files.Write("other.dtseries.nii", other);
    }

    private bool Responds(int voxel) =>
        (head.Grid.VoxelAt(voxel), head.Grid) is var (at, grid)
        && at.X < grid.SizeX / 2
        && Math.Abs(at.Y - (grid.SizeY / 2)) <= 1
        && at.Z > grid.SizeZ / 2;

    /// <summary>Runs in which one patch responds to blocks every 20 s: by 5% and by 2% in turn.</summary>
    private void Runs(params string[] names)
    {
        var blocks = Enumerable.Range(0, 6).Select(k => new TaskEvent(4 + (20 * k), 8, "on", k % 2 == 0 ? 1 : 0.4));
        var response = Hrf.Convolve(blocks, new(2), Volumes);
        foreach (var name in names)
        {
            var volumes = response.Select(height => new ReadOnlyMemory<float>([
                .. head.Values.Select(
                    (level, voxel) =>
                        (float)(level * (1 + (Responds(voxel) ? 0.05 * height : 0) + (0.005 * random.NextGaussian())))
                ),
            ]));
            NiftiWriter.WriteInt16(files.Write(name, ""), new(name, new(head.Grid, 4), Volumes, volumes), 2);
        }
    }

    /// <summary>The first condition has the stronger blocks, and the second the weaker. A third follows each of those by 10 s.</summary>
    private void Events(string name, params string[] conditions) =>
        TableWriter.Write(
            files.Write(name, ""),
            ["onset", "duration", "trial_type", "rt", "rating", "stim_file"],
            from k in Enumerable.Range(0, 6)
            from condition in k % 2 == 0 ? conditions[..1] : conditions[1..]
            let late = Math.Max(0, Array.IndexOf(conditions, condition) - 1)
            select new object[] { 4 + (20 * k) + (10 * late), 8, condition, random.NextUniform(), k, $"{k}.png" }
        );

    private void Confounds(string name) =>
        TableWriter.Write(
            files.Write(name, ""),
            ConfoundTable.Motion,
            Enumerable
                .Range(0, Volumes)
                .Select(_ => ConfoundTable.Motion.Select(_ => (object)(0.001 * random.NextGaussian())))
        );

    private void Participants(string name) =>
        TableWriter.Write(
            files[name],
            ["participant_id", "group", "age", "sex"],
            Enumerable
                .Range(1, 6)
                .Select(s =>
                    new object[] { $"sub-0{s}", s <= 3 ? "patient" : "control", 20 + (s * s % 7), "fm"[s % 2] }
                )
        );

    private void Atlas(params string[] stems)
    {
        foreach (var stem in stems)
        {
            Image($"{stem}.nii.gz", voxel => head.Values[voxel] == 0 ? 0
                : Responds(voxel) ? 1
                : 2);
            files.Write($"{stem}.tsv", "index\tname\n1\tpatch\n2\telsewhere\n");
        }
    }

    private void Anatomy(params string[] names) =>
        Array.ForEach(names, name => Image(name, voxel => head.Values[voxel]));

    private void Image(string name, Func<int, double> value) =>
        MapImage.Write(files.Write(name, ""), new(head.Grid, 4), Everything, value);

    private void Copy(string source, params string[] names) =>
        Array.ForEach(names, name => files.Write(name, File.ReadAllBytes(source)));
}
