//! The page in a real browser.

use std::io::Write;
use std::process::Command;
use std::{env, fs, io};

use serde_json::Value;

use super::ANNULUS;
use crate::support::{Case, finish};
use crate::transient::COOLING;

/// Appended to the page: paints each picture as a file on its own, and leaves what the browser saw in the title.
const INSPECTOR: &str = r#"<script>
const colours = image => {
  const canvas = Object.assign(document.createElement('canvas'), { width: image.width, height: image.height });
  const context = canvas.getContext('2d');
  context.drawImage(image, 0, 0);
  const pixels = new Uint32Array(context.getImageData(0, 0, image.width, image.height).data.buffer);
  return new Set(pixels.filter(pixel => (pixel >> 8 & 255) > (pixel & 255) + 60)).size;
};
const images = PICTURES.map(svg => {
  const image = document.head.appendChild(new Image());
  image.src = 'data:image/svg+xml,' + encodeURIComponent(svg);
  return image;
});
addEventListener('load', () => {
  const wall = document.getElementById('solution-wall').getBBox();
  document.title = 'SEEN' + JSON.stringify({
    figures: [...document.querySelectorAll('figure svg')].filter(svg => svg.clientWidth > 200).length,
    decoded: images.filter(image => image.naturalWidth > 200).length,
    greens: colours(images[0]),
    aspect: wall.width / wall.height,
    markup: document.querySelectorAll('i').length,
    name: document.body.innerText.includes('<i>area</i>'),
    requests: performance.getEntriesByType('resource').length,
    overflows: document.documentElement.scrollWidth > innerWidth,
  }) + 'SEEN';
});
</script>"#;

/// Steps through the film, and notes the labels and the count of images that show in the middle of each frame.
const VIEWER: &str = r#"<script>
addEventListener('load', () => {
  const shown = name => [...document.querySelectorAll('.frames ' + name)].filter(e => getComputedStyle(e).visibility == 'visible');
  const animations = document.getAnimations(), period = animations[0].effect.getTiming().duration;
  const frames = [0, 1, 2, 3].map(frame => {
    animations.forEach(animation => { animation.pause(); animation.currentTime = period * (frame + 0.5) / 3; });
    return shown('text').map(text => text.textContent) + ': ' + shown('image').length;
  });
  document.title = 'SEEN' + JSON.stringify({
    frames,
    markup: document.querySelectorAll('i').length,
    names: [...document.querySelectorAll('th, svg text')].filter(e => e.textContent.trim() == '<i>heat</i> & co').length,
    overflows: document.documentElement.scrollWidth > innerWidth,
  }) + 'SEEN';
});
</script>"#;

/// What a script at the end of the page sees, if there is a browser.
fn inspect(case: &Case, script: &str) -> Option<Value> {
    let names =
        env::var("CHROMIUM").into_iter().chain(["chromium", "chromium-browser", "google-chrome"].map(String::from));
    let Some(browser) = names.into_iter().find(|name| Command::new(name).arg("--version").output().is_ok()) else {
        assert!(env::var_os("CI").is_none(), "CI must have chromium, on the path or named by CHROMIUM");
        // Written directly, since the harness hides what a passing test prints.
        let _ = writeln!(io::stderr(), "skipped the browser test: no chromium on the path or named by CHROMIUM");
        return None;
    };
    // The copy lies elsewhere, so that it could not find a file that it depended on.
    let page = case.write("alone.html", fs::read_to_string(case.out.join("report.html")).unwrap() + script);

    let mut command = Command::new("timeout");
    command.args([
        "120",
        &browser,
        "--headless",
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-sync",
    ]);
    command.args(["--disable-background-networking", "--disable-component-update", "--window-size=1280,900"]);
    if finish(Command::new("id").arg("-u")).stdout.trim() == "0" {
        command.arg("--no-sandbox");
    }
    command.arg(format!("--user-data-dir={}", case.beside("profile").display()));
    let dom = finish(command.arg("--dump-dom").arg(format!("file://{}", page.display()))).succeeds().stdout;
    Some(serde_json::from_str(dom.split("SEEN").nth(1).unwrap()).expect("the script ran"))
}

#[test]
fn the_page_and_its_pictures_render_offline() {
    let case = Case::new(ANNULUS);
    case.run(&[]).succeeds();
    let read = |name: &str| fs::read_to_string(case.out.join(name)).unwrap();
    let pictures =
        ["solution", "cover", "error", "estimate", "gmres"].map(|name| read(&format!("pictures/{name}.svg")));
    let inspector = INSPECTOR.replace("PICTURES", &serde_json::to_string(&pictures).unwrap());
    let Some(seen) = inspect(&case, &inspector) else { return };
    let number = |name: &str| seen[name].as_f64().unwrap();
    assert!(number("figures") >= 5.0 && number("decoded") == 5.0, "{seen}");
    assert!(number("greens") > 100.0, "the colour map was not painted: {seen}");
    assert!((number("aspect") - 1.0).abs() < 0.005, "the disc is not round: {seen}");
    assert!(number("markup") == 0.0 && seen["name"] == true, "{seen}");
    assert!(number("requests") == 0.0 && seen["overflows"] == false, "{seen}");
}

#[test]
fn frames_play_one_at_a_time_and_start_again() {
    let case = Case::new(COOLING);
    case.run(&["--set", "report.page=true"]).succeeds();
    let Some(seen) = inspect(&case, VIEWER) else { return };
    assert_eq!(seen["frames"], serde_json::json!(["t = 0.01: 1", "t = 0.02: 1", "t = 0.05: 1", "t = 0.01: 1"]));
    assert!(seen["markup"] == 0 && seen["names"] == 2 && seen["overflows"] == false, "{seen}");
}
