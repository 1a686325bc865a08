using System.Text.RegularExpressions;
using FmriSvm.Imaging.Text;
using FmriSvm.IO.Images;

namespace FmriSvm.Workflows.Reporting;

/// <summary>Our sentences are written for voxels. A surface has vertices, and CIFTI calls a mix of both grayordinates.</summary>
internal static partial class SiteWords
{
    /// <summary>A text of ours, with no user's words in it, as it reads for the sites of a space.</summary>
    public static string Worded(this ImageSpace? space, string text)
    {
        if (space?.Grid.Layout is not { } layout)
        {
            return text;
        }

        var (one, many) = layout.Volume is null ? ("vertex", "vertices") : ("grayordinate", "grayordinates");
        return Voxel()
            .Replace(text, match =>
                (match.Value[^1] == 's' ? many : one) is var word && match.Value[0] == 'V'
                    ? Words.Capitalised(word)
                    : word
            );
    }

    /// <summary>"1 voxel", "2 vertices".</summary>
    public static string Sites(this ImageSpace? space, int count) => space.Worded(Prose.Count(count, "voxel"));

    // A word in quotation marks is the user's.
    [GeneratedRegex(@"(?<![\w“'-])[Vv]oxels?\b")]
    private static partial Regex Voxel();
}
