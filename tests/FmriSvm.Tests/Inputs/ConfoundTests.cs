using FmriSvm.IO.Files;
using FmriSvm.IO.Tables;

namespace FmriSvm.Tests.Inputs;

public sealed class ConfoundTests : InputTests
{
    private const string Motion = "0 0 0 0 0 0\n0.01 0 0 1 0 -2\n";

    [FactNeeding("data")]
    public void FMRIPreps_table_gives_motion_and_tissue_by_default_and_its_dummy_volumes()
    {
        var table = ConfoundTable.Read(Places.Data("tables/fmriprep_desc-confounds_timeseries.tsv"), 30);
        Assert.Equal((84, 3), (table.Table.Columns.Length, table.DummyVolumes));
        Assert.Equal("trans_x trans_y trans_z rot_x rot_y rot_z csf white_matter", Names(table));
        Assert.Equal("csf_derivative1 csf_derivative1_power2 dvars", Names(table, "csf_deriv*", "DVARS"));
        Assert.Equal([16530.870701524076, 15694.71809262135], table.Values(table.Table.Column("csf")).Take(2));
        Assert.Equal(
            [-836.1526089027266, -836.1526089027266],
            table.Values(table.Table.Column("csf_derivative1")).Take(2)
        );
        Assert.Equal(20, JsonFile.Read(Places.Data("tables/fmriprep_desc-confounds_timeseries.json")).Count);

        // Its own displacement is what its six parameters give.
        var columns = table.Select([])[..6].Select(table.Values).ToArray();
        var rows = Enumerable.Range(0, 30).Select(t => string.Join(' ', columns.Select(c => Invariant($"{c[t]}"))));
        Assert.Equal(
            table.FramewiseDisplacement(true),
            Read("rp_run.txt", string.Join('\n', rows)).FramewiseDisplacement(true),
            (a, b) => Math.Abs(a - b) < 1e-6
        );
    }

    [Theory]
    [InlineData("run.par", Motion)]
    [InlineData("rp_run.txt", "0 0 0 0 0 0\n1 0 -2 0.01 0 0\n")]
    public void FSL_has_the_rotations_first_and_SPM_last(string name, string text) =>
        Assert.Equal(3.5, Read(name, text).FramewiseDisplacement(true)[1], 1e-9);

    [Fact]
    public void Other_tables_give_all_their_columns_but_an_index()
    {
        var unnamed = Read("motion.1D", Motion);
        Assert.Equal((6, 0), (unnamed.Select([]).Length, unnamed.FramewiseDisplacement(false).Length));
        Assert.Equal("pulse breath", Names(Read("a.csv", ",pulse,breath\n0,1,2\n1,3,4\n")));
        Assert.Equal("0 1", Names(Read("a.csv", ",0,1\n0,1,2\n1,3,4\n")));
    }

    [Fact]
    public void Only_the_first_row_may_have_a_gap_and_only_chosen_columns_count()
    {
        var table = Read("a.tsv", "a\tb\nn/a\t1\n2\tn/a\n3\t1\n");
        Assert.Equal<double>([2, 2, 3], table.Values(0));
        Refused(() => table.Values(1), "line 3", "'b'");
        Assert.Equal<double>([2, 2, 3], Read("fd.txt", "NaN\n2\n3\n").Values(0));
    }

    [Fact]
    public void A_wrong_number_of_rows_and_an_unknown_column_are_refused()
    {
        Refused(() => ConfoundTable.Read(Files.Write("a.par", Motion), 3), "2 rows", "3 volumes");
        Refused(() => Read("a.par", Motion).Select(["csf*"]), "no column 'csf*'", "'rot_x'");
    }

    private static string Names(ConfoundTable table, params string[] patterns) =>
        string.Join(' ', table.Select([.. patterns]).Select(column => table.Table.Columns[column]));

    private ConfoundTable Read(string name, string text) => ConfoundTable.Read(Files.Write(name, text));
}
