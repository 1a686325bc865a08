namespace FmriSvm.Tests.Inputs;

/// <summary>Disks that lose data late, logs that cannot be written, and caps on address space.</summary>
public class HostileMachineTests : InputTests
{
    // Makes one of the C library's calls fail for files below a folder named "full".
    private const string Mock = """
        #define _GNU_SOURCE
        #include <dlfcn.h>
        #include <errno.h>
        #include <fcntl.h>
        #include <stdio.h>
        #include <string.h>
        #include <unistd.h>
        int CALL(int file) {
            char name[40], target[2000] = "";
            sprintf(name, "/proc/self/fd/%d", file);
            int hit = readlink(name, target, 1999) > 0 && strstr(target, "/full/") && (fcntl(file, F_GETFL) & O_WRONLY);
            int outcome = ((int (*)(int))dlsym(RTLD_NEXT, NAME))(file);
            if (hit) errno = EDQUOT;
            return hit ? -1 : outcome;
        }
        """;

    [TheoryNeeding("cc")]
    [InlineData("fsync")]
    [InlineData("close")]
    public void AnErrorThatShowsOnlyLateLosesNothing(string call)
    {
        ToolRun
            .Outside(
                "cc",
                "-shared",
                "-fPIC",
                $"-DCALL={call}",
                $"-DNAME=\"{call}\"",
                Files.Write("mock.c", Mock),
                "-o",
                Files["mock.so"]
            )
            .Succeeds();
        string[][] commands =
        [
            ["map", .. new PlantedScan().Save(Files["a"]), "--method", "glm", "--no-report", "--out", Files["full"]],
            ["svm", "train", Files.Write("points", "1 1:1\n-1 1:-1\n"), Files["full/model"]],
        ];
        Array.ForEach(commands, command => ToolRun.Of(command).Succeeds());
        var before = Contents();
        foreach (var command in commands)
        {
            Shell("cd \"$0\" && LD_PRELOAD=./mock.so \"$@\"", command).IsRefused("quota");
        }

        Shell(
                "cd \"$0\" && LD_PRELOAD=./mock.so \"$@\" >full/scaled; code=$?; rm full/scaled; exit $code",
                ["svm", "scale", Files["points"]]
            )
            .IsRefused("quota");
        Assert.Equal(before, Contents());
    }

    [TheoryNeeding("bash")]
    [InlineData("\"$@\" 2>/dev/full")]
    [InlineData("\"$@\" 2>&-")]
    [InlineData("ulimit -v 2000000; \"$@\"")]
    [InlineData("ulimit -v 2000000; \"$@\" --threads 64")]
    public void TheMapIsMadeAllTheSame(string script)
    {
        Shell(script, ["map", .. new PlantedScan().Save(Files["a"]), "--tr", "2.001", "--out", Files["out"]])
            .Succeeds();
        Assert.InRange(new ResultFiles(Files["out"]).Number("activeVoxels"), 27, 29);
    }

    [FactNeeding("bash")]
    public void ARefusalKeepsItsCodeWithoutALog() =>
        Assert.Equal(2, Shell("\"$@\" 2>/dev/full", ["info", Files["absent"]]).Code);

    [FactNeeding("bash")]
    public void DataBeyondTheCapAreRefused()
    {
        var huge = new RawImage
        {
            Dim = [4, 100, 100, 100, 2],
            DataType = 2,
            Value = i => 100 + (i % 7),
        }.Save(Files, "huge");

        Shell(
                "ulimit -v 2000000; \"$@\"",
                [
                    "map",
                    .. Enumerable.Range(0, 150).Select(k => File.CreateSymbolicLink(Files[$"{k}.nii"], huge).FullName),
                    "--model-free",
                    "--out",
                    Files["out"],
                ]
            )
            .IsRefused("memory");
    }

    private string[] Contents() =>
        [
            .. Directory
                .GetFiles(Files["full"])
                .Order()
                .Select(file => file + Convert.ToHexString(File.ReadAllBytes(file))),
        ];

    private ToolRun Shell(string script, string[] command) =>
        ToolRun.Outside("bash", ["-c", script, Files.Folder, "dotnet", ToolRun.Assembly, .. command]);
}
