using FmriSvm.IO.LibSvm;
using FmriSvm.Learning.Machines;

namespace FmriSvm.Workflows.LibSvm;

/// <summary>Scales the features of a LIBSVM data file: `fmrisvm svm scale`.</summary>
internal sealed record ScaleJob(string Data)
{
    /// <summary>The interval for features.</summary>
    public Interval Target { get; init; } = new(-1, 1);

    /// <summary>The interval for labels; null to leave them.</summary>
    public Interval? LabelTarget { get; init; }

    /// <summary>Where to save the ranges.</summary>
    public string? Save { get; init; }

    /// <summary>Saved ranges to use, in place of the data's own.</summary>
    public string? Restore { get; init; }

    /// <summary>Writes the scaled data, and returns any warnings.</summary>
    public ImmutableArray<string> Run(TextWriter output)
    {
        if (!(Target.Min < Target.Max) || LabelTarget?.Min >= LabelTarget?.Max)
        {
            throw new InvalidInputException("A lower limit must be below its upper limit.");
        }

        if (Save is not null && Restore is not null)
        {
            throw new InvalidInputException("Ranges can be saved (-s) or restored (-r), but not both.");
        }

        if (Save is not null)
        {
            Destination.Require(Save, Data);
        }

        var saved = Restore is null ? null : RangeFile.Read(Restore);
        var data = DataFile.Read(Data);
        var own = new RangeFile(
            FeatureScaling.Fit(data.Points, Target),
            LabelTarget is { } target ? (target, new(data.Labels.Min(), data.Labels.Max())) : null
        );
        if (Save is not null)
        {
            own.Write(Save);
        }

        var (features, warnings) = saved is null ? (own.Features, []) : Restored(saved.Features, own.Features);
        var labels = (saved?.Labels ?? own.Labels) is var (to, from)
            ? [.. data.Labels.Select(label => from.MapTo(to, label))]
            : data.Labels;
        (data with { Labels = labels, Points = [.. data.Points.Select(features.Apply)] }).Write(output);
        return data.HasQueryIds ? warnings.Add("The qid: fields are left out of the scaled data.") : warnings;
    }

    /// <summary>The saved scaling, with a warning for the features that vary in the data and have no saved range.</summary>
    private (FeatureScaling, ImmutableArray<string>) Restored(FeatureScaling saved, FeatureScaling own)
    {
        ImmutableArray<string> warnings = [];

        // svm-scale never saves the range of feature 0, and scales it by the data at hand when it restores the others.
        if (own.Ranges.TryGetValue(0, out var range) && !saved.Ranges.ContainsKey(0))
        {
            saved = saved with { Ranges = saved.Ranges.Add(0, range) };
            warnings = warnings.Add(
                $"Feature 0 has no range in {Restore}, so it is scaled by its range in {Data}, as svm-scale does. Ranges saved by `fmrisvm svm scale -s` include it."
            );
        }

        if (own.Ranges.Keys.Except(saved.Ranges.Keys).ToArray() is [var first, ..] dropped)
        {
            warnings = warnings.Add(
                Invariant(
                    $"{dropped.Length} features, from {first} on, have no range in {Restore} and are set to zero."
                )
            );
        }

        return (saved, warnings);
    }
}
