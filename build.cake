// dotnet tool restore && dotnet cake --target=build|lint|test|pack|results

const string Solution = "FmriSvmResearch.sln";
const string Packages = "artifacts/packages";
var dotnet = new[] { "dotnet", "dotnet.exe" };

// The build is also the type check: analyzer and nullable warnings are errors.
Task("build").Does(() => DotNetBuild(Solution));

Task("lint")
    .IsDependentOn("build")
    .Does(() =>
    {
        // The build has already applied the analyzers and the rules of style, as errors.
        DotNetFormatWhitespace(Solution, new DotNetFormatSettings { VerifyNoChanges = true, NoRestore = true });
        Command(dotnet, "csharpier check .");
    });

Task("test").IsDependentOn("build").Does(() => DotNetTest(Solution, new DotNetTestSettings { NoBuild = true }));

// The libraries, the tool (compiled ahead for 64-bit Linux, and portable for the rest), a native program for Linux, and the Python wheel.
Task("pack")
    .Does(() =>
    {
        CleanDirectories(new[] { Packages, "artifacts/fmrisvm" });
        Command(dotnet, $"pack src/FmriSvm.Cli --output {Packages} -p:PackPlatforms=true");
        foreach (var library in new[] { "Learning", "Imaging", "IO", "Reports", "Workflows" })
        {
            Command(dotnet, $"pack src/FmriSvm.{library} --output {Packages}");
        }

        const int NoToolchain = 3;
        var native = IsRunningOnLinux() ? StartProcess("bash", "native/build.sh artifacts/fmrisvm") : NoToolchain;
        if (native == NoToolchain)
        {
            Warning("The native toolchain is missing, so the archive holds the tool with a .NET runtime. It starts more slowly.");
            CleanDirectory("artifacts/fmrisvm");
            Command(dotnet, "publish src/FmriSvm.Cli --runtime linux-x64 --self-contained --output artifacts/fmrisvm");
        }
        else if (native != 0)
        {
            throw new CakeException("The native build failed.");
        }
        Command(new[] { "tar", "tar.exe" }, $"-czf {Packages}/fmrisvm-linux-x64.tar.gz -C artifacts fmrisvm");

        if (native == NoToolchain || Context.Tools.Resolve("python3") is null)
        {
            Warning("The Python wheel needs the native program and python3, so it is not built.");
            return;
        }
        Command(new[] { "python3" }, $"python/backend/fmrisvm_wheel.py artifacts/fmrisvm {Packages}");
    });

Task("results").Does(() => DotNetRun("experiments", "all"));

RunTarget(Argument("target", "test"));
