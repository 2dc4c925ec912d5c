module Brains.Tests.BrowserTests

open System
open System.Diagnostics
open System.IO
open System.Text
open System.Text.RegularExpressions
open Xunit

let private chromium =
    [
        for folder in (string (Environment.GetEnvironmentVariable "PATH")).Split Path.PathSeparator do
            for name in [ "chromium"; "chromium-browser"; "google-chrome" ] -> Path.Combine(folder, name)
    ]
    |> List.tryFind File.Exists

let private withoutBrowser =
    if chromium.IsNone && Environment.GetEnvironmentVariable "CI" <> "true" then
        "chromium is not on PATH"
    else
        null

/// A fact that needs Chromium. It is skipped where that is absent, except in CI, where it fails.
type BrowserFactAttribute() =
    inherit FactAttribute(Skip = withoutBrowser)

/// The document of a local file, once the browser has loaded it.
let load (path: string) =
    use profile = new Scratch()

    let arguments =
        [
            "--headless"
            "--disable-gpu"
            "--disable-quic"
            "--no-first-run"
            "--disable-background-networking"
            "--disable-component-update"
            "--disable-sync"
            $"--user-data-dir={profile.Folder}"
            // Chromium will not start as root with its sandbox on.
            if Environment.IsPrivilegedProcess && OperatingSystem.IsLinux() then
                "--no-sandbox"
            "--dump-dom"
            Uri(path).AbsoluteUri
        ]

    let program =
        chromium |> Option.defaultWith (fun () -> failwith "chromium is not on PATH.")

    use browser =
        Process.Start(ProcessStartInfo(program, arguments, RedirectStandardOutput = true, RedirectStandardError = true))

    let output, errors =
        browser.StandardOutput.ReadToEndAsync(), browser.StandardError.ReadToEndAsync()

    if not (browser.WaitForExit(TimeSpan.FromMinutes 2.0)) then
        browser.Kill true

    Assert.True(output.Result.Contains "</html>", errors.Result)
    output.Result

// Lists each picture that does not decode, and each label that is blank, leaves its figure, or meets another.
let private inspector =
    """
<script>
onload = () => {
  const faults = [...document.images].filter(image => !image.naturalWidth).map(image => `${image.alt} is broken`);
  let count = 0;
  for (const svg of document.querySelectorAll("svg")) {
    const frame = svg.getBoundingClientRect();
    const labels = [...svg.querySelectorAll("text")].map(e => [e.textContent.trim(), e.getBoundingClientRect()]);
    count += labels.length;
    labels.forEach(([text, a], i) => {
      if (!a.width || a.left < frame.left || a.right > frame.right || a.top < frame.top || a.bottom > frame.bottom)
        faults.push(`${text} is clipped`);
      for (const [other, b] of labels.slice(0, i))
        if (Math.min(a.right, b.right) - Math.max(a.left, b.left) > 1
          && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 1)
          faults.push(`${text} meets ${other}`);
    });
  }
  document.body.textContent = `labels ${count}; faults [${faults.join("; ")}]`;
};
</script>"""

[<BrowserFact>]
let ``In a browser the name is text, every figure shows, and no label is clipped or overlaps`` () =
    let document = load (snd ReportTests.written.Value).Path
    Assert.Contains("<h1>&lt;b&gt;A&amp;B&lt;/b&gt;, M3</h1>", document)

    let images =
        Regex.Matches(document, "<img alt=\"[^\"]*\" src=\"data:image/svg\\+xml;base64,([^\"]+)\">")

    Assert.InRange(images.Count, 14, 15)

    // The report allows no script, so its pictures are measured in a page of the test's own.
    let pictures =
        [
            for image in images do
                let svg = Encoding.UTF8.GetString(Convert.FromBase64String image.Groups[1].Value)
                image.Value + svg.Substring(svg.IndexOf("<svg", StringComparison.Ordinal))
        ]

    use scratch = new Scratch()

    let page =
        scratch.Write("labels.html", $"<!DOCTYPE html><meta charset=\"utf-8\">{inspector}{String.Concat pictures}")

    let found = Regex.Match(load page, @"<body>labels (\d+); faults \[(.*)\]</body>")
    Assert.True(found.Success && found.Groups[2].Value = "", found.Value)
    Assert.True(int found.Groups[1].Value > 500)
