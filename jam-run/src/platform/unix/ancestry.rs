//! Which process has started which. Linux says so in `/proc`, and other systems only in a table of
//! all processes.

use std::fs;
use std::path::Path;

use rustix::process::Pid;

/// The processes above this one. Asking the system, and not the environment, works below `env -i`.
pub(super) fn ancestors() -> Vec<Pid> {
    let table = Table::unless_proc_serves();
    let parent_of = |&process: &Pid| match &table {
        Some(table) => table.parent_of(process),
        None => parent_in_proc(process),
    };
    std::iter::successors(rustix::process::getppid(), parent_of).collect()
}

/// The processes `roots`, and all that descend from them.
pub(super) fn trees(roots: &[Pid]) -> Vec<Pid> {
    let table = Table::unless_proc_serves();
    let (mut found, mut unvisited) = (Vec::new(), roots.to_vec());
    while let Some(process) = unvisited.pop() {
        if !found.contains(&process) {
            found.push(process);
            unvisited.extend(match &table {
                Some(table) => table.children_of(process),
                None => children_in_proc(process),
            });
        }
    }
    found
}

fn parse(id: &str) -> Option<Pid> {
    Pid::from_raw(id.trim().parse().ok()?)
}

fn parent_in_proc(process: Pid) -> Option<Pid> {
    let status = fs::read(format!("/proc/{}/status", process.as_raw_pid())).ok()?;
    parse(String::from_utf8_lossy(&status).lines().find_map(|line| line.strip_prefix("PPid:"))?)
}

fn children_in_proc(process: Pid) -> Vec<Pid> {
    let threads = fs::read_dir(format!("/proc/{}/task", process.as_raw_pid()));
    let threads = threads.into_iter().flatten().flatten();
    let lists = threads.filter_map(|it| fs::read_to_string(it.path().join("children")).ok());
    lists.collect::<String>().split_whitespace().filter_map(parse).collect()
}

/// Each process, with its parent.
struct Table(Vec<(Pid, Pid)>);

impl Table {
    fn unless_proc_serves() -> Option<Table> {
        (!Path::new("/proc/thread-self/children").exists()).then(Table::read)
    }

    fn parent_of(&self, process: Pid) -> Option<Pid> {
        self.0.iter().find(|&&(child, _)| child == process).map(|&(_, parent)| parent)
    }

    fn children_of(&self, process: Pid) -> Vec<Pid> {
        self.0.iter().filter(|&&(_, parent)| parent == process).map(|&(child, _)| child).collect()
    }

    #[cfg(not(target_os = "haiku"))]
    fn read() -> Table {
        let mut ps = std::process::Command::new("ps");
        let output = ps.args(["-A", "-o", "pid=", "-o", "ppid="]).output();
        let output = output.map(|it| it.stdout).unwrap_or_default();
        let row = |line: &str| {
            let (process, parent) = line.trim().split_once(' ')?;
            Some((parse(process)?, parse(parent)?))
        };
        Table(String::from_utf8_lossy(&output).lines().filter_map(row).collect())
    }

    /// Haiku's `ps` cannot print parents.
    #[cfg(target_os = "haiku")]
    fn read() -> Table {
        /// The start of the system's `team_info`, which has more fields than the crate `libc` knows.
        #[repr(C)]
        struct Team {
            info: libc::team_info,
            real_user_and_group: [u32; 2],
            process_group_and_session: [i32; 2],
            parent: i32,
        }
        let mut cookie = 0;
        let teams = std::iter::from_fn(|| {
            // SAFETY: all zeros is a valid `Team`, and the call writes no more than the given size.
            unsafe {
                let mut team: Team = std::mem::zeroed();
                let (info, size) = ((&raw mut team).cast(), size_of::<Team>());
                (libc::_get_next_team_info(&raw mut cookie, info, size) == 0).then_some(team)
            }
        });
        // The kernel's own team has no parent, which is written as -1.
        let id = |raw: i32| Pid::from_raw(raw.max(0));
        Table(teams.filter_map(|team| Some((id(team.info.team)?, id(team.parent)?))).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_table_of_all_processes_knows_parents_and_children() {
        if which::which("ps").is_err() && std::env::var_os("CI").is_none() {
            return eprintln!("skipped, since ps is not installed");
        }
        let mut child = std::process::Command::new("sleep").arg("60").spawn().unwrap();
        let (table, own) = (Table::read(), rustix::process::getpid());
        let tree = trees(&[own]);
        child.kill().and_then(|()| child.wait()).unwrap();
        assert_eq!(table.parent_of(own), ancestors().first().copied());
        assert!(table.children_of(own).contains(&Pid::from_child(&child)));
        assert!(tree.contains(&Pid::from_child(&child)));
    }
}
