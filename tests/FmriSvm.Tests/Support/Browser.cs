using System.Diagnostics;
using System.Net.WebSockets;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace FmriSvm.Tests.Support;

/// <summary>A headless Chromium of the tests' own, driven through its DevTools protocol. It starts when it is first used.</summary>
public sealed class Browser : IDisposable
{
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(3);

    private readonly Scratch profile = new();
    private readonly ClientWebSocket socket = new() { Options = { Proxy = null } };
    private Process process;
    private string target;
    private string session;
    private int calls;

    /// <summary>The errors and warnings in the console since the page was opened.</summary>
    public List<string> Complaints { get; } = [];

    /// <summary>Every address that the page asked for, its own and data: ones aside.</summary>
    public List<string> Requests { get; } = [];

    /// <summary>Opens a file in a new tab, and waits until it has loaded.</summary>
    public async Task Open(string path, int width = 1100, bool webGl = true)
    {
        await Start();
        session = null;
        if (target is not null)
        {
            await Call("Target.closeTarget", new { targetId = target });
        }

        target = (string)(await Call("Target.createTarget", new { url = "about:blank" }))["targetId"];
        session = (string)(await Call("Target.attachToTarget", new { targetId = target, flatten = true }))["sessionId"];
        foreach (var domain in new[] { "Page", "Runtime", "Log", "Network" })
        {
            await Call($"{domain}.enable", new { });
        }

        await Call(
            "Emulation.setDeviceMetricsOverride",
            new
            {
                width,
                height = 900,
                deviceScaleFactor = 1,
                mobile = false,
            }
        );
        if (!webGl)
        {
            await Call(
                "Page.addScriptToEvaluateOnNewDocument",
                new { source = "HTMLCanvasElement.prototype.getContext = () => null" }
            );
        }

        Complaints.Clear();
        Requests.Clear();
        var address = new UriBuilder
        {
            Scheme = "file",
            Host = "",
            Path = path,
        }
            .Uri
            .AbsoluteUri;
        await Call("Page.navigate", new { url = address });
        await Until("location.protocol === 'file:' && document.readyState === 'complete'");
        Requests.Remove(address);
    }

    /// <summary>The value of a JavaScript expression.</summary>
    public async Task<T> Evaluate<T>(string expression)
    {
        var answer = await Call(
            "Runtime.evaluate",
            new
            {
                expression,
                returnByValue = true,
                awaitPromise = true,
            }
        );
        Assert.True(answer["exceptionDetails"] is null, $"{expression}: {answer["exceptionDetails"]}");
        return answer["result"]["value"].Deserialize<T>();
    }

    /// <summary>The text that a reader sees in the first element that matches.</summary>
    public Task<string> Text(string selector) => Evaluate<string>($"document.querySelector('{selector}').innerText");

    public async Task Until(string condition)
    {
        for (var clock = Stopwatch.StartNew(); !await Evaluate<bool>($"Boolean({condition})"); await Task.Delay(50))
        {
            Assert.True(
                Complaints.Count == 0 && clock.Elapsed < Patience,
                $"Never true: {condition}. {string.Join('\n', Complaints)}"
            );
        }
    }

    /// <summary>Clicks the middle of an element with the mouse.</summary>
    public async Task Click(string selector)
    {
        var (x, y, width, height) = await Box(selector);
        foreach (var type in new[] { "mousePressed", "mouseReleased" })
        {
            await Call(
                "Input.dispatchMouseEvent",
                new
                {
                    type,
                    x = x + (width / 2),
                    y = y + (height / 2),
                    button = "left",
                    clickCount = 1,
                }
            );
        }
    }

    /// <summary>What the screen shows of an element, as PNG.</summary>
    public async Task<byte[]> Screenshot(string selector)
    {
        var (x, y, width, height) = await Box(selector);
        var clip = new
        {
            x,
            y = y + await Evaluate<double>("scrollY"),
            width,
            height,
            scale = 1,
        };
        return Convert.FromBase64String((string)(await Call("Page.captureScreenshot", new { clip }))["data"]);
    }

    public void Dispose()
    {
        socket.Dispose();
        using (process)
        {
            process?.Kill(entireProcessTree: true);
            process?.WaitForExit();
        }

        profile.Dispose();
    }

    private async Task<(double X, double Y, double Width, double Height)> Box(string selector)
    {
        var box = await Evaluate<double[]>(
            $"(e => (e.scrollIntoView({{block: 'nearest'}}), e = e.getBoundingClientRect(), [e.x, e.y, e.width, e.height]))(document.querySelector('{selector}'))"
        );
        return (box[0], box[1], box[2], box[3]);
    }

    private async Task Start()
    {
        if (process is not null)
        {
            return;
        }

        // WebGL is drawn in software. Chromium refuses to run as root inside its sandbox.
        string[] flags =
        [
            "--headless",
            "--use-angle=swiftshader",
            "--enable-unsafe-swiftshader",
            "--disable-quic",
            "--no-first-run",
            "--disable-background-networking",
            "--disable-component-update",
            "--disable-sync",
            "--disable-dev-shm-usage",
            "--remote-debugging-port=0",
            $"--user-data-dir={profile.Folder}",
            .. Environment.IsPrivilegedProcess ? new[] { "--no-sandbox" } : [],
            "about:blank",
        ];
        var listening = new TaskCompletionSource<string>(TaskCreationOptions.RunContinuationsAsynchronously);
        process = Process.Start(
            new ProcessStartInfo(Places.Program("chromium"), flags) { RedirectStandardError = true }
        );
        process.ErrorDataReceived += (_, line) =>
        {
            if (line.Data is null || line.Data.StartsWith("DevTools listening on ", StringComparison.Ordinal))
            {
                listening.TrySetResult(line.Data?.Split(' ')[^1]);
            }
        };
        process.BeginErrorReadLine();
        var address = await listening.Task.WaitAsync(Patience);
        Assert.True(address is not null, "Chromium ended at once.");
        await socket.ConnectAsync(new(address), CancellationToken.None);
    }

    /// <summary>Sends a command, and hears the events that come before its answer.</summary>
    private async Task<JsonNode> Call(string method, object parameters)
    {
        using var limit = new CancellationTokenSource(Patience);
        var command = new JsonObject
        {
            ["id"] = ++calls,
            ["method"] = method,
            ["params"] = JsonSerializer.SerializeToNode(parameters),
        };
        if (session is not null)
        {
            command["sessionId"] = session;
        }

        await socket.SendAsync(
            JsonSerializer.SerializeToUtf8Bytes(command),
            WebSocketMessageType.Text,
            true,
            limit.Token
        );
        while (true)
        {
            await using var stream = WebSocketStream.CreateReadableMessageStream(socket);
            var message = await JsonNode.ParseAsync(stream, cancellationToken: limit.Token);
            if ((int?)message["id"] == calls)
            {
                Assert.True(message["error"] is null, $"{method}: {message["error"]}");
                return message["result"];
            }

            Hear((string)message["method"], message["params"]);
        }
    }

    private void Hear(string name, JsonNode details)
    {
        if (
            name == "Network.requestWillBeSent"
            && (string)details["request"]["url"] is var url
            && !url.StartsWith("data:", StringComparison.Ordinal)
        )
        {
            Requests.Add(url);
        }
        else if (
            name == "Runtime.exceptionThrown"
            || (name == "Runtime.consoleAPICalled" && (string)details["type"] is "error" or "warning")
            || (name == "Log.entryAdded" && (string)details["entry"]["level"] == "error")
        )
        {
            Complaints.Add(details.ToJsonString());
        }
    }
}
