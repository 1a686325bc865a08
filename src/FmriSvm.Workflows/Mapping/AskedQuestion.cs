using FmriSvm.Imaging.Designs;
using FmriSvm.Workflows.Stored;
using FmriSvm.Workflows.Studies;

namespace FmriSvm.Workflows.Mapping;

/// <summary>The question that a study was loaded for, in the form in which it is stored.</summary>
internal static class AskedQuestion
{
    public static Question Of(StudyFiles files, LoadedStudy loaded, Study asked) =>
        asked.Paradigm.SeedSites is [_, ..] sites && files.Seeds[asked.Paradigm.SeedNumber] is var seed
            ? WithoutSeed(files, loaded, asked) with
            {
                Seed = (seed as SeedSphere)?.Centre
                    ?? (1.0 / sites.Length * sites.Select(loaded.Mask.PositionOf).Aggregate((a, b) => a + b)),
                SeedFile = (seed as SeedMask)?.Path,
            }
            : WithoutSeed(files, loaded, asked);

    private static Question WithoutSeed(StudyFiles files, LoadedStudy loaded, Study asked) =>
        asked.Paradigm switch
        {
            TaskParadigm { IsFTest: true } task => new("task") { AnyOf = task.AnyOf },
            TaskParadigm { Contrast: { } contrast } task => Question.Of(contrast, task.Negative),
            TaskParadigm task => new("task")
            {
                Conditions = task.PooledIn(asked),
                AllEvents = task.Conditions.IsEmpty && task.Aside.IsEmpty,
                Ignored = [.. files.Events.Ignored, .. loaded.BaselineConditions],
                Regressor = files.Runs[0].Regressor is not null,
                Negative = task.Negative,
            },
            SeedParadigm rest => new("rest") { Negative = rest.Negative },
            _ => new("model-free"),
        };
}
