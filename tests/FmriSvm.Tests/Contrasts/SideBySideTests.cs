using System.Collections.Concurrent;
using FmriSvm.Imaging.Analysis;

namespace FmriSvm.Tests.Contrasts;

public class SideBySideTests
{
    // Only a test that fails waits this long.
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(2);

    [Theory]
    [InlineData(1, 3)]
    [InlineData(4, 1)]
    [InlineData(4, 2)]
    [InlineData(2, 9)]
    public void No_more_pieces_are_worked_on_than_is_allowed_and_the_results_keep_their_order(int threads, int atOnce)
    {
        var (working, seen) = (0, new ConcurrentBag<int>());
        int Work(int k, Execution own)
        {
            seen.Add(Interlocked.Increment(ref working) * own.Threads);
            Thread.Sleep(5);
            seen.Add(Interlocked.Decrement(ref working) * threads / atOnce);
            return 10 * k;
        }

        var results = SideBySide.Map(Names(7), atOnce, Work, (k, made, _) => made + k, new() { Threads = threads });
        Assert.Equal([0, 11, 22, 33, 44, 55, 66], results);
        Assert.InRange(seen.Max(), 1, threads);
    }

    [Fact]
    public void The_next_piece_begins_while_one_is_being_finished()
    {
        using var begun = new CountdownEvent(2);
        var waited = SideBySide.Map(
            Names(2),
            atOnce: 1,
            (_, _) => begun.Signal(),
            (_, _, _) => begun.Wait(Patience),
            new() { Threads = 2 }
        );
        Assert.Equal([true, true], waited);
    }

    [Fact]
    public void The_first_piece_that_fails_is_reported_though_it_fails_last_and_no_more_begin()
    {
        using var failed = new ManualResetEventSlim();
        var begun = 0;
        int Work(int k, Execution _)
        {
            Interlocked.Increment(ref begun);
            if (k == 0)
            {
                failed.Wait(Patience);
                Thread.Sleep(20);
            }

            failed.Set();
            throw new InvalidInputException($"piece {k}");
        }

        var failure = Assert.Throws<InvalidInputException>(() =>
            SideBySide.Map(Names(9), atOnce: 2, Work, new() { Threads = 2 })
        );
        Assert.Equal(("piece 0", 2), (failure.Message, begun));
    }

    [Fact]
    public void The_last_piece_gets_the_threads_of_the_others_unless_it_sets_its_own_count()
    {
        (bool, bool) Work(int k, Execution own) =>
            (
                k == 0 || SpinWait.SpinUntil(() => own.Available!() == 6, Patience),
                own.Threads == 3 && (own with { Threads = 1 }).Available is null
            );
        Assert.Equal([(true, true), (true, true)], SideBySide.Map(Names(2), atOnce: 2, Work, new() { Threads = 6 }));
    }

    private static string?[] Names(int count) => new string?[count];
}
