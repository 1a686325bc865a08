// dotnet tool restore && dotnet cake --target=build|lint|test|pack|results

const string Solution = "FmriSvmResearch.sln";

// The build is also the type check: analyzer and nullable warnings are errors.
Task("build").Does(() => DotNetBuild(Solution));

Task("lint")
    .IsDependentOn("build")
    .Does(() =>
    {
        DotNetFormat(Solution, new DotNetFormatSettings { VerifyNoChanges = true, NoRestore = true });
        DotNetTool("csharpier check .");
    });

Task("test").IsDependentOn("build").Does(() => DotNetTest(Solution, new DotNetTestSettings { NoBuild = true }));

Task("pack")
    .Does(() =>
    {
        CleanDirectory("artifacts/packages");
        DotNetPack(Solution, new DotNetPackSettings { OutputDirectory = "artifacts/packages" });
    });

Task("results").Does(() => DotNetRun("experiments", "all"));

RunTarget(Argument("target", "test"));
