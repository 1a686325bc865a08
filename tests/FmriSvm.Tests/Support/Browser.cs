using System.Collections.Concurrent;
using PuppeteerSharp;

namespace FmriSvm.Tests.Support;

/// <summary>The installed Chromium, headless and driven by PuppeteerSharp. It starts when it is first used.</summary>
public sealed class Browser : IAsyncLifetime
{
    private const int TimeoutMilliseconds = 180_000;

    private IBrowser chromium;

    /// <summary>The tab that was opened last.</summary>
    public IPage Tab { get; private set; }

    /// <summary>The errors and warnings in the tab's console.</summary>
    public ConcurrentQueue<string> Complaints { get; private set; }

    /// <summary>Every address that the page asked for, except its own and data: addresses.</summary>
    public ConcurrentQueue<string> Requests { get; private set; }

    /// <summary>Opens a file in a new tab, and waits until it has loaded. A phone has a touch screen.</summary>
    public async Task Open(string path, int width = 1100, bool webGl = true, int pixelRatio = 1, bool phone = false)
    {
        chromium ??= await Launch();
        await (Tab?.CloseAsync() ?? Task.CompletedTask);
        Tab = await chromium.NewPageAsync();
        Tab.DefaultTimeout = Tab.DefaultNavigationTimeout = TimeoutMilliseconds;
        await Tab.SetViewportAsync(
            new()
            {
                Width = width,
                Height = 900,
                DeviceScaleFactor = pixelRatio,
                IsMobile = phone,
                HasTouch = phone,
            }
        );
        if (!webGl)
        {
            await Tab.EvaluateExpressionOnNewDocumentAsync("HTMLCanvasElement.prototype.getContext = () => null");
        }

        (Complaints, Requests) = Listen(Tab);
        await Tab.GoToAsync(
            new UriBuilder
            {
                Scheme = "file",
                Host = "",
                Path = path,
            }
                .Uri
                .AbsoluteUri
        );
    }

    /// <summary>The value of a JavaScript expression.</summary>
    public Task<T> Evaluate<T>(string expression) => Tab.EvaluateExpressionAsync<T>(expression);

    /// <summary>The text that a reader sees in the first element that matches.</summary>
    public Task<string> Text(string selector) => Evaluate<string>($"document.querySelector('{selector}').innerText");

    /// <summary>Waits until a JavaScript expression is true.</summary>
    public Task Until(string condition) => Tab.WaitForExpressionAsync(condition, new() { PollingInterval = 50 });

    /// <summary>Clicks the middle of an element with the mouse.</summary>
    public Task Click(string selector) => Tab.ClickAsync(selector);

    /// <summary>Drags a finger from a place on the screen, downwards by a distance in pixels.</summary>
    public async Task Swipe(decimal x, decimal y, decimal distance)
    {
        var finger = await Tab.Touchscreen.TouchStartAsync(x, y);
        for (var step = 1; step <= 5; step++)
        {
            await finger.MoveAsync(x, y + (distance * step / 5));
        }

        await finger.EndAsync();
        await Evaluate<bool>(
            "new Promise(done => requestAnimationFrame(() => requestAnimationFrame(() => done(true))))"
        );
    }

    /// <summary>The start of the markup of each matching element that reaches beyond the left or right edge of the window.</summary>
    public Task<string[]> BeyondTheEdge(string selector) =>
        Evaluate<string[]>(
            $$"""
            [...document.querySelectorAll('{{selector}}')]
              .filter(element => (box => box.left < 0 || box.right > {{Tab.Viewport.Width}} + 0.5)(element.getBoundingClientRect()))
              .map(element => element.outerHTML.slice(0, 100))
            """
        );

    /// <summary>What the screen shows of an element, as PNG.</summary>
    public async Task<byte[]> Screenshot(string selector) =>
        await (await Tab.QuerySelectorAsync(selector)).ScreenshotDataAsync(
            new ElementScreenshotOptions { CaptureBeyondViewport = false }
        );

    public Task InitializeAsync() => Task.CompletedTask;

    public Task DisposeAsync() => chromium?.DisposeAsync().AsTask() ?? Task.CompletedTask;

    // WebGL is drawn in software. Chromium refuses to run as root inside its sandbox.
    private static Task<IBrowser> Launch() =>
        Puppeteer.LaunchAsync(
            new()
            {
                ExecutablePath = Places.Program("chromium"),
                Timeout = TimeoutMilliseconds,
                Args =
                [
                    "--use-angle=swiftshader",
                    "--enable-unsafe-swiftshader",
                    "--disable-quic",
                    "--disable-component-update",
                    .. Environment.IsPrivilegedProcess ? new[] { "--no-sandbox" } : [],
                ],
            }
        );

    private static (ConcurrentQueue<string> Complaints, ConcurrentQueue<string> Requests) Listen(IPage tab)
    {
        ConcurrentQueue<string> complaints = [],
            requests = [];
        tab.PageError += (_, error) => complaints.Enqueue(error.Message);
        tab.Console += (_, entry) =>
        {
            if (entry.Message.Type is ConsoleType.Error or ConsoleType.Warning)
            {
                complaints.Enqueue(entry.Message.Text);
            }
        };
        tab.Request += (_, sent) =>
        {
            if (!sent.Request.IsNavigationRequest && !sent.Request.Url.StartsWith("data:", StringComparison.Ordinal))
            {
                requests.Enqueue(sent.Request.Url);
            }
        };
        return (complaints, requests);
    }
}
