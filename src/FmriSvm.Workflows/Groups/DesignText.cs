using FmriSvm.Imaging.Groups;
using FmriSvm.Imaging.Mapping;
using FmriSvm.Imaging.Text;
using FmriSvm.Workflows.Reporting;

namespace FmriSvm.Workflows.Groups;

/// <summary>What a group's test asks and how it is modelled, in words.</summary>
internal static class DesignText
{
    /// <summary>What is said of a marked site, as a phrase that can follow "is".</summary>
    public static string Claim(this GroupQuestion question, bool twoSided, bool isFTest)
    {
        var negative = question.Negative;
        var side = Side(question, twoSided);
        return question switch
        {
            { Model: { } model } when isFTest => $"significant in the group's F test “{model.Contrast.Title}”",
            { Model: { UsesColumns: true } model } => $"{side} zero in the group contrast “{model.Weights}”",
            { Factor: { } column } when twoSided || isFTest => $"different between the levels of “{column}”",
            { TermText: not "" } when twoSided || isFTest => $"dependent on “{question.TermText}”",
            { TermText: not "" } => $"{side} zero in the term “{question.TermText}”",
            { Slope: { } column } when twoSided => $"rising or falling with “{column}”",
            { Slope: { } column } => $"{(negative ? "falling" : "rising")} with “{column}”",
            { Comparison: var (_, a, b, _) } when twoSided => $"different between “{a}” and “{b}”",
            { Comparison: var (_, a, b, _) } => $"{(negative ? "lower" : "higher")} in “{a}” than in “{b}”",
            _ => $"{side} zero in the group",
        };
    }

    public static string Side(this GroupQuestion question, bool twoSided) =>
        twoSided ? "above or below"
        : question.Negative ? "below"
        : "above";

    /// <summary>The sentences about the method, the design and the correction.</summary>
    public static void SayTest(
        this MethodsParagraph text,
        GroupJob job,
        GroupMethod method,
        Cohort cohort,
        GroupData data,
        BrainMap map,
        string claim
    )
    {
        var (question, site, test) = (job.Question, data.Domain.Site, job.Parameters.Test);
        method.Sentences(data, job.Parameters, map).ToList().ForEach(text.Say);
        if (method.Tests)
        {
            text.SayDesign(question, cohort.Roster, data.Design);
            var (most, least) = (map.Measures["degreesOfFreedom"], map.Measures["leastDegreesOfFreedom"]);
            var degrees = least < most ? Invariant($"{least} to {most}") : Invariant($"{most}");
            text.Say(
                $"The test asked which {site.Many} are {claim} ({degrees} degrees of freedom{(data.Design.IsFTest ? " in the denominator" : "")})."
            );
            text.SayIf(!data.Design.IsFTest && cohort.Roster.Meaning != "", $"The effect is {cohort.Roster.Meaning}.");
            text.SayIf(
                cohort.IncompleteVoxels > 0,
                $"At the {site.Count(cohort.IncompleteVoxels)} that some subjects lacked, the others were used, and z allows for their fewer degrees of freedom."
            );
        }

        if (method.Corrects)
        {
            text.SayIf(
                test.IsTwoSided(data.Design),
                $"The test was two-sided at {test.Alpha}: each direction was tested by itself, as follows."
            );
            test.Correction.Sentences(map, data, test).ToList().ForEach(text.Say);
        }
    }

    /// <summary>The sentences about the regressors and the variances.</summary>
    public static void SayDesign(this MethodsParagraph text, GroupQuestion question, Roster roster, GroupDesign design)
    {
        text.SayIf(
            question.Model is not null,
            $"The regressors, from the BIDS Stats Model {Path.GetFileName(question.Model?.Path)}, were {Prose.Quoted(question.Model?.Regressors ?? [])}."
        );
        text.SayIf(
            question.Formula is not null,
            $"The model was “{question.Formula}”, with levels coded to sum to zero and numbers centred."
        );
        text.SayIf(!question.Covariates.IsEmpty, $"It allowed for {Prose.Quoted(question.Covariates)}.");
        text.SayIf(
            question.Comparison?.Paired == true,
            $"The model took each subject's difference between “{question.Comparison?.A}” and “{question.Comparison?.B}”."
        );
        text.SayIf(
            question.Comparison is null && roster.IsRepeated,
            $"Each subject's repeated measures were reduced to the mean or the differences that the tested term asks for{(design.Responses > 1 ? ", with Greenhouse and Geisser's correction of the degrees of freedom" : "")}."
        );
        text.SayIf(
            !design.PoolsVariance,
            $"Variances were not assumed equal: standard errors were heteroscedasticity-consistent (HC2), which for groups gives {(design.IsFTest ? "Brown and Forsythe's F" : "Welch's t")}, with Satterthwaite's degrees of freedom."
        );
    }
}
