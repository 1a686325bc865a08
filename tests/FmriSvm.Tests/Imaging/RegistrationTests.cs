using FmriSvm.Imaging.Geometry;
using FmriSvm.Imaging.Registration;
using FmriSvm.Imaging.Simulation;
using FmriSvm.IO.Images;
using FmriSvm.Learning.Sampling;
using Xunit.Abstractions;

namespace FmriSvm.Tests.Imaging;

public class RegistrationTests(ITestOutputHelper output)
{
    private static readonly Execution Two = new() { Threads = 2 };
    private static readonly Volume Head = SimulatedHead.EchoPlanar(3);
    private static readonly Volume Template = SimulatedHead.Template(3);

    private static double WorstRigidError(Volume head, Grid grid, int draws, Func<SplitMix64, RigidMotion> draw)
    {
        var random = new SplitMix64(1);
        var reference = Heads.Scan(head, grid, AffineAlgebra.Identity, random);
        Affine[] truth = [.. Enumerable.Range(0, draws).Select(_ => draw(random).ToAffine(grid.Centre()))];
        var found = new Realignment(reference).Estimate(
            truth.Select(move => Heads.Scan(head, grid, move, random).Values.AsMemory()),
            Two
        );
        return found.Zip(truth, (motion, move) => Heads.Error(reference, motion.ToAffine(grid.Centre()), move)).Max();
    }

    private static double WorstSliceError(Volume head) =>
        WorstRigidError(head, new(64, 76, 1, Heads.Scanner.Affine with { Origin = new(94, -130, 16) }), 10, random =>
            Heads.Rigid(random, 3) is var (shift, turn) ? new(shift with { Z = 0 }, new(0, 0, turn.Z)) : default
        );

    private static double WorstAffineError(Volume head, Volume template, int draws) =>
        Enumerable
            .Range(1, draws)
            .Max(seed =>
            {
                var random = new SplitMix64((ulong)seed);
                var truth = Heads.Deformation(random);
                return Heads.Error(
                    template,
                    Normalisation
                        .Estimate(Heads.Scan(head, Heads.Scanner, truth, random), template, Two)
                        .TemplateToSubject,
                    truth
                );
            });

    [Fact]
    public void Motions_of_up_to_ten_millimetres_and_degrees_are_recovered() =>
        Within(0.15, WorstRigidError(Head, Heads.Scanner, 8, random => Heads.Rigid(random, 10)));

    [Fact]
    public void A_field_of_view_that_cuts_the_head_still_realigns() =>
        Within(
            0.15,
            WorstRigidError(
                Head,
                new(64, 76, 20, Heads.Scanner.Affine with { Origin = new(94, -130, -10) }),
                8,
                random => Heads.Rigid(random, 3)
            )
        );

    [Fact]
    public void A_slice_moves_in_its_plane() => Within(0.2, WorstSliceError(Head));

    [Fact]
    public void A_head_a_tenth_of_the_size_realigns_ten_times_as_finely()
    {
        static Grid Small(Grid grid) => grid with { Affine = Affine.Scaling(0.1, 0.1, 0.1).After(grid.Affine) };
        Within(
            0.015,
            WorstRigidError(new(Small(Head.Grid), Head.Data), Small(Heads.Scanner), 2, random =>
                Heads.Rigid(random, 5) with
                {
                    Translation = Heads.Uniform(random, 0.5),
                }
            )
        );
    }

    [Fact]
    public void Normalisation_crosses_contrasts() => Within(1, WorstAffineError(Head, Template, 2));

    [FactNeeding("data")]
    public void The_MNI_brain_is_realigned_and_is_normalised_across_contrasts()
    {
        static Volume Read(string kind)
        {
            var file = ImageFile.Open(Places.Data($"templates/mni152_2009a_sym_{kind}_2mm.nii.gz"));
            return new(file.Space.Grid, file.ReadVolume());
        }

        // Grey matter, white matter and fluid are 0.8, 0.6 and 1, as in a BOLD scan.
        var (t1, grey, white, brain) = (Read("t1"), Read("gm"), Read("wm"), Read("brainmask"));
        var bold = new Volume(
            t1.Grid,
            brain.Data.Select((inside, v) => inside * (255 - (0.2f * grey.Data[v]) - (0.4f * white.Data[v]))).ToArray()
        );
        Within(0.15, WorstRigidError(t1, Heads.Scanner, 8, random => Heads.Rigid(random, 10)));
        Within(0.2, WorstSliceError(t1));
        Within(1, WorstAffineError(bold, t1, 3));
    }

    [Fact]
    public void A_head_that_lies_upside_down_is_refused()
    {
        var turned = new RigidMotion(default, new(0, Math.PI, 0)).ToAffine(Heads.Scanner.Centre());
        var failure = Assert.Throws<RegistrationFailedException>(() =>
            Normalisation.Estimate(Heads.Scan(Head, Heads.Scanner, turned, new(1)), Template, Two)
        );
        Assert.Contains("orientation", failure.Message);
    }

    [Theory]
    [InlineData(0.1)]
    [InlineData(0.55)]
    [InlineData(2)]
    public void Wrong_voxel_sizes_are_refused(double factor)
    {
        var scan = Heads.Scan(Head, Heads.Scanner, AffineAlgebra.Identity, new(1));
        var scaled = new Volume(
            scan.Grid with
            {
                Affine = Affine.Scaling(factor, factor, factor).After(scan.Grid.Affine),
            },
            scan.Data
        );
        output.WriteLine(
            Assert.Throws<RegistrationFailedException>(() => Normalisation.Estimate(scaled, Template, Two)).Message
        );
    }

    [Fact]
    public void Noise_blanks_and_wild_motion_are_refused_with_the_volume()
    {
        var random = new SplitMix64(1);
        var reference = Heads.Scan(Head, Heads.Scanner, AffineAlgebra.Identity, random);
        var noise = Array.ConvertAll(reference.Data, _ => (float)(500 + (50 * random.NextGaussian())));
        var turned = Heads.Scan(
            Head,
            Heads.Scanner,
            new RigidMotion(default, new(0, 0, 0.8)).ToAffine(Heads.Scanner.Centre()),
            random
        );
        var realignment = new Realignment(reference);
        Assert.All([noise, new float[noise.Length], turned.Data], bad =>
            Assert.Contains(
                "volume 1",
                Assert
                    .Throws<RegistrationFailedException>(() => realignment.Estimate([reference.Data, bad], Two))
                    .Message
            )
        );
        Assert.Throws<RegistrationFailedException>(() =>
            Normalisation.Estimate(new(Heads.Scanner, noise), Template, Two)
        );
        Assert.Throws<RegistrationFailedException>(() => new Realignment(new(Heads.Scanner, new float[noise.Length])));
    }

    [Property]
    public bool Parameters_survive_the_trip_through_a_matrix(ulong seed)
    {
        var (motion, centre) = (Heads.Rigid(new(seed), 60), new Position(3, -20, 11));
        return RigidMotion
            .Of(motion.ToAffine(centre), centre)
            .Parameters.Zip(motion.Parameters)
            .All(pair => Math.Abs(pair.First - pair.Second) < 1e-9);
    }

    [Fact]
    public void A_turn_about_z_takes_x_to_y() =>
        Assert.Equal(
            0,
            (
                new RigidMotion(default, new(0, 0, Math.PI / 2)).ToAffine(default).Map(new(1, 0, 0))
                - new Position(0, 1, 0)
            ).Length,
            1e-12
        );

    [Fact]
    public void Framewise_displacement_counts_angles_on_a_sphere_of_fifty_millimetres() =>
        Assert.Equal(
            [0, 3.5, 0],
            RigidMotion
                .FramewiseDisplacement([
                    new(new(1, 0, 0), default),
                    new(new(0, 2, 0), new(0, 0, -0.01)),
                    new(new(0, 2, 0), new(0, 0, -0.01)),
                ])
                .ToArray()
        );

    private void Within(double millimetres, double error)
    {
        output.WriteLine($"worst error {error:0.000} mm");
        Assert.InRange(error, 0, millimetres);
    }
}
