using FmriSvm.Imaging.Designs;
using FmriSvm.Workflows.Stored;
using FmriSvm.Workflows.Studies;

namespace FmriSvm.Workflows.Mapping;

/// <summary>The question that a study was loaded for, in the form in which it is stored.</summary>
internal static class AskedQuestion
{
    public static Question Of(StudyFiles files, LoadedStudy loaded, Study asked) =>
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
            SeedParadigm rest => new("rest")
            {
                Seed = (files.Seed as SeedSphere)?.Centre
                    ?? (1.0 / rest.Seed.Length * rest.Seed.Select(loaded.Mask.PositionOf).Aggregate((a, b) => a + b)),
                SeedFile = (files.Seed as SeedMask)?.Path,
            },
            _ => new("model-free"),
        };
}
