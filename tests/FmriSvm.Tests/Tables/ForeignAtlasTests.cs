using FmriSvm.Imaging.Geometry;
using FmriSvm.IO.Images;
using FmriSvm.IO.Surfaces;
using FmriSvm.Tests.Inputs;
using FmriSvm.Workflows.Tables;

namespace FmriSvm.Tests.Tables;

/// <summary>Atlases and their names as other programs write them. Each is a row of sites, whose names are listed with - for none.</summary>
public class ForeignAtlasTests : InputTests
{
    private const string Right = "- left middle right -";
    private const string Keys =
        """<LabelTable><Label Key="0">left</Label><Label Key="1">middle</Label><Label Key="2">right</Label><Label Key="7">???</Label></LabelTable>""";

    [Theory]
    [InlineData("atlas.tsv", "index\tname\n0\tleft\n1\tmiddle\n2\tright")]
    [InlineData(
        "atlas.tsv",
        "index\tname\tcolor\n0\tBackground\t#000000\n1\tleft\t#ff0000\n2\tmiddle\t#00ff00\n3\tright\t#0000ff"
    )]
    [InlineData("atlas.csv", "ROI Label,ROI Name,R\n1,left,4\n2,middle,5\n3,right,6")]
    [InlineData(
        "atlas_LUT.txt",
        "#No. Label Name: R G B A\n\n0  Unknown  0 0 0 0\n1  left  9 9 9 0\n2  middle 9 9 9 0\n3\tright\t9 9 9 0"
    )]
    [InlineData(
        "atlas.label",
        "# ITK-SnAP\n 0 0 0 0 0 0 0 \"Clear Label\"\n 1 255 0 0 1 1 1 \"left\"\n 2 0 9 0 0.5 1 1 \"middle\"\n 3 0 0 9 1 1 1 \"right\""
    )]
    [InlineData("atlas.nii.txt", "1 left 2001\r\n2 middle 2002\r\n3 right 2101\r\n\r\n")]
    [InlineData("atlas.lut", "1 0.5 0.1 0 left\n2 0 1 0 middle\n3 0 0 1 right")]
    [InlineData("atlas_labels.txt", "left\n1 255 0 0 255\nmiddle\n2 0 255 0 255\nright\n3 0 0 255 255")]
    [InlineData("atlas.txt", "3 right\n1 left\n2 middle")]
    [InlineData("atlas.txt", "left\nmiddle\nright")]
    [InlineData("atlas.txt", "index name\n1 left\n2 middle\n3 right")]
    [InlineData(
        "atlas.xml",
        "<atlas><data><label><index>1</index><name>left</name></label><label><index>2</index><name>middle</name></label><label><index>3</index><name>right</name></label></data></atlas>"
    )]
    public void Each_region_gets_its_own_name(string file, string table)
    {
        Files.Write(file, table);
        Assert.Equal(Right, Names(Row(0, 1, 2, 3, 0).Save(Files, "atlas", gzip: true)));
    }

    [Fact]
    public void FSLs_names_are_in_the_folder_above_and_count_volumes_from_zero()
    {
        Files.Write(
            "Toy.xml",
            """<atlas><header><type>Probabilistic</type><images><summaryimagefile>/Toy/toy-maxprob-thr25-2mm</summaryimagefile></images></header><data><label index="0">left</label><label index="1">middle</label><label index="2">right</label></data></atlas>"""
        );
        Assert.Equal(Right, Names(Row(0, 1, 2, 3, 0).Save(Files, "Toy/toy-maxprob-thr50-2mm")));
    }

    [Fact]
    public void A_table_of_codes_may_name_more_regions_than_the_image_has()
    {
        Files.Write(
            "FreeSurferColorLUT.txt",
            "0 Unknown 0 0 0 0\n2 left 1 1 1 0\n3 x 1 1 1 0\n17 middle 1 1 1 0\n53 right 1 1 1 0\n99 y 1 1 1 0"
        );
        Assert.Equal(Right, Names(Row(0, 2, 17, 53, 0).Save(Files, "aparc+aseg")));
        Files.Write("ROI_MNI_V4.txt", "FAG\tleft\t2001\nFAD\tmiddle\t2002\nF1G\tright\t2101\n");
        Assert.Equal(Right, Names(Row(0, 2001, 2002, 2101, 0).Save(Files, "ROI_MNI_V4")));
    }

    [Theory]
    [InlineData("1\ta\n2\tb", "another atlas")]
    [InlineData("1\ta\n2\tb\n3\tc\n4\td\n5\te\n6\tf", "another atlas")]
    [InlineData("2001\ta\n2002\tb\n2101\tc", "another atlas")]
    [InlineData("0\ta\n1\tb\n2\tc\n3\td", "background")]
    public void A_table_that_does_not_fit_the_image_is_refused(string rows, string cause)
    {
        Files.Write("atlas.tsv", $"index\tname\n{rows}");
        Refused(() => Names(Row(0, 1, 2, 3, 0).Save(Files, "atlas")), "atlas.tsv", cause);
    }

    [Fact]
    public void A_file_that_only_has_the_atlass_name_names_nothing()
    {
        Files.Write("atlas.lut", new byte[768]);
        Assert.Equal("- 1 2 -", Names(Row(0, 1, 2, 0).Save(Files, "atlas")));
    }

    [Fact]
    public void Key_zero_can_be_a_region_and_question_marks_are_none()
    {
        var gifti = Files.Write(
            "atlas.label.gii",
            $"""<GIFTI NumberOfDataArrays="1">{Keys}<DataArray Intent="NIFTI_INTENT_LABEL" DataType="NIFTI_TYPE_INT32" Dimensionality="1" Dim0="5" Encoding="ASCII"><Data>7 0 1 2 -1</Data></DataArray></GIFTI>"""
        );
        Assert.Equal(Right, Names(gifti));
        var volume = Row(7, 0, 1, 2, 7) with
        {
            Extension = 312,
            ExtensionCode = 30,
            ExtensionText = $"<CaretExtension><VolumeInformation>{Keys}</VolumeInformation></CaretExtension>",
        };
        Assert.Equal(Right, Names(volume.Save(Files)));
    }

    [Fact]
    public void Indices_are_read_as_they_were_meant_or_refused()
    {
        var large = Row(0, 614454277, 614454278, 0);
        Assert.Equal("- 614454277 614454278 -", Names((large with { BigEndian = true }).Save(Files)));
        Refused(() => Names((large with { DataType = 16 }).Save(Files)), "16,777,216", "int32");

        var scaled = Row(-32768, -18467, 17266, 32767) with { DataType = 4, Slope = 0.13992523, Intercept = 4585.0698 };
        Assert.Equal("- 2001 7001 9170", Names(scaled.Save(Files)));
        Refused(() => Names((Row(0, 56, 195, 255) with { Slope = 35.96 }).Save(Files)), "whole number");
    }

    [Fact]
    public void Probabilities_in_whole_numbers_are_no_atlas_and_numbered_clusters_are_one()
    {
        Refused(() => Names(Row(0, 50, 100).Save(Files, "label-GM_probseg")), "probabilities");
        Assert.Equal("- 1 2", Names((Row(0, 1, 2) with { Intent = 5 }).Save(Files, "cluster_mask_zstat1")));
        Refused(
            () => Names(Row([.. Enumerable.Range(0, 2000).Select(k => k * 7.0 % 101)]).Save(Files)),
            "voxel to voxel"
        );
    }

    [Fact]
    public void CIFTI_voxels_are_matched_by_their_positions()
    {
        var (forwards, backwards) = (Affine.Scaling(2, 2, 2), Affine.Scaling(-2, 2, 2) with { Origin = new(6, 0, 0) });
        string Save(string name, Affine affine, int[] voxels, params float[] values)
        {
            CiftiWriter.Write(
                Files[name],
                new([new("ThalamusLeft", [.. voxels], 0)], new(4, 1, 1, affine)),
                [name],
                [values]
            );
            return Files[name];
        }

        var table = ResultFiles.Of(
            Files["out"],
            "regions",
            Save("effect.dscalar.nii", forwards, [0, 1, 2], 10, 20, 30),
            "--atlas",
            Save("atlas.dscalar.nii", backwards, [1, 2, 3], 3, 2, 1)
        );
        Assert.Equal([10, 20, 30], table.Column("regions.tsv", "effect"));
    }

    private static RawImage Row(params double[] values) =>
        new()
        {
            Dim = [3, values.Length, 1, 1],
            DataType = 8,
            Value = k => values[k],
        };

    private static string Names(string path)
    {
        var space = ImageFile.OpenAny(path).Space;
        var regions = Atlas.Read(path, null, new()).On(new(space.Grid, _ => true), space, null, "The scan");
        return string.Join(' ', Enumerable.Range(0, space.Grid.Count).Select(site => regions.NameAt(site) ?? "-"));
    }
}
