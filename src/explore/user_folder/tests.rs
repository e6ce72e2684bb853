use super::*;

const SCENE: &str = "version = 1\nview.span = 0.5\n";

fn names(folder: &Path) -> Vec<String> {
    let mut names: Vec<_> =
        fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

#[test]
fn settings_of_version_1_are_read_however_they_were_saved() {
    let text = "version = 1\r\nrecent = [\r\n    \"/maps/\\\"é\\\".kfr\",\r\n    'C:\\a.par',\r\n]\r\n";
    let utf16: Vec<u8> = format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [text.into(), format!("\u{feff}{text}").into_bytes(), utf16] {
        let home = tempfile::tempdir().unwrap();
        fs::write(home.path().join(SETTINGS), bytes).unwrap();
        let UserFolder { settings, notices, .. } = UserFolder::open(Some(home.path().into()));
        assert_eq!(
            (&settings.recent[..], notices),
            (&["/maps/\"é\".kfr", "C:\\a.par"].map(PathBuf::from)[..], Vec::new())
        );
        assert_eq!(Settings::read(&settings.to_toml()).unwrap(), settings);
    }
}

#[test]
fn what_is_damaged_or_newer_is_set_aside_unchanged() {
    let home = tempfile::tempdir().unwrap();
    let bookmark = home.path().join(BOOKMARKS).join("place.toml");
    fs::create_dir(bookmark.parent().unwrap()).unwrap();
    let contents: [&[u8]; 5] =
        [b"version = 99\nrecent = []", b"version = 1\nrecent = [\"cut", b"\0\0\xff\0", b"", b"version = 1\ntheme = 2"];
    for (number, bytes) in (1..).zip(contents) {
        [home.path().join(SETTINGS), bookmark.clone()].iter().for_each(|path| fs::write(path, bytes).unwrap());
        let mut folder = UserFolder::open(Some(home.path().into()));
        assert!(folder.bookmarks().is_empty());
        folder.remember("a.kfr".as_ref()).unwrap();
        let suffix = if number == 1 { String::new() } else { format!("-{number}") };
        assert_eq!(folder.notices.len(), 2, "{:?}", folder.notices);
        for (notice, stem) in folder.notices.iter().zip(["settings", "place"]) {
            let aside = home.path().join(SET_ASIDE).join(format!("{stem}{suffix}.toml"));
            assert!(notice.contains(aside.to_str().unwrap()) && fs::read(aside).unwrap() == bytes, "{notice}");
        }
    }
}

#[test]
fn settings_that_cannot_be_set_aside_are_not_overwritten() {
    let home = tempfile::tempdir().unwrap();
    [SETTINGS, SET_ASIDE].iter().for_each(|name| fs::write(home.path().join(name), "version = 2").unwrap());
    let mut folder = UserFolder::open(Some(home.path().into()));
    folder.remember("a.kfr".as_ref()).unwrap();
    assert!(folder.notices[0].contains("left as it is") && folder.settings.recent.len() == 1);
    assert_eq!(fs::read_to_string(home.path().join(SETTINGS)).unwrap(), "version = 2");
}

#[test]
fn windows_at_once_lose_no_bookmark_no_recent_file_and_no_last_scene() {
    let home = tempfile::tempdir().unwrap();
    let work = |window: usize| {
        let mut folder = UserFolder::open(Some(home.path().into()));
        for turn in 0..3 {
            folder.add_bookmark("place", SCENE).unwrap();
            folder.remember(format!("{window}-{turn}.kfr").as_ref()).unwrap();
            folder.keep_last_scene(SCENE).unwrap();
            folder.bookmarks();
        }
        assert_eq!(folder.notices, [""; 0]);
    };
    std::thread::scope(|scope| (0..4).for_each(|window| _ = scope.spawn(move || work(window))));
    let mut folder = UserFolder::open(Some(home.path().into()));
    assert_eq!([folder.bookmarks().len(), folder.settings.recent.len(), folder.last_scenes().len()], [12, 12, 4]);
    assert_eq!(names(&home.path().join(BOOKMARKS)).len(), 12);
}

#[test]
fn only_the_latest_last_scenes_are_kept() {
    let home = tempfile::tempdir().unwrap();
    (0..MAX_LAST_SCENES + 3).for_each(|_| UserFolder::open(Some(home.path().into())).keep_last_scene(SCENE).unwrap());
    assert_eq!(names(&home.path().join(LAST_SCENES)).len(), MAX_LAST_SCENES);
}
