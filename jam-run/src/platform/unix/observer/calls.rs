//! The system calls that concern files, and the filter that stops a command at them.

use libc::{
    BPF_ABS, BPF_JEQ, BPF_JGE, BPF_JMP, BPF_JSET, BPF_K, BPF_LD, BPF_RET, BPF_W, SECCOMP_RET_ALLOW,
    SECCOMP_RET_TRACE, sock_filter,
};

use crate::platform::accesses::Scrutiny;

/// Which arguments of a call name a file.
#[derive(Clone, Copy)]
pub(super) enum Name {
    /// A path, from the working folder.
    Path(usize),
    /// A folder's descriptor, with a path in the next argument.
    At(usize),
    Descriptor(usize),
}

/// Whether a call follows a link at the end of its path.
#[derive(Clone, Copy)]
pub(super) enum Follow {
    Yes,
    No,
    /// It does unless this argument has `AT_SYMLINK_NOFOLLOW`.
    ByFlags(usize),
}

#[derive(Clone, Copy)]
pub(super) enum Call {
    /// The flags are in the argument after the path.
    Open(Name),
    /// `openat2`, whose flags are in a structure.
    OpenHow,
    Create,
    Examine(Name, Follow),
    /// Like `Examine`, but with `AT_EMPTY_PATH` in this argument it is only `fstat`.
    Stat(usize),
    ReadLink(Name),
    ReadAttributes(Name, Follow),
    Run(Name),
    List,
    /// Changes a file and keeps its contents, as `chmod` does.
    Adjust(Name, Follow),
    Make(Name),
    Remove(Name),
    /// The flags of `renameat2`, if it is that, are in argument 4.
    Rename(Name, Name, bool),
    HardLink(Name, Name),
    ChangeFolder(Name),
    Socket,
    Connect,
    /// Reads from the descriptor in the first argument. Only standard input is stopped.
    Read,
    Trace,
    /// Starts a process. It is stopped only with the flag by which a leak check hides its tracer.
    Spawn,
    Unknown,
}

use Call::*;
use Follow::{ByFlags, No, Yes};
use Name::{At, Descriptor, Path};

/// A call that an architecture lacks.
const NONE: u16 = u16::MAX;

/// Each call with its numbers on x86-64, i386 and AArch64. The most frequent come first.
#[rustfmt::skip]
const CALLS: &[(Call, [u16; 3])] = &[
    (Read,                                 [0, 3, 63]),        // read
    (Open(At(0)),                          [257, 295, 56]),    // openat
    (Stat(3),                              [262, 300, 79]),    // newfstatat, fstatat64
    (ReadLink(Path(0)),                    [89, 85, NONE]),    // readlink
    (ReadLink(At(0)),                      [267, 305, 78]),    // readlinkat
    (Stat(2),                              [332, 383, 291]),   // statx
    (Read,                                 [19, 145, 65]),     // readv
    (Read,                                 [275, 313, 76]),    // splice
    (Read,                                 [326, 377, 285]),   // copy_file_range
    (Open(Path(0)),                        [2, 5, NONE]),      // open
    (OpenHow,                              [437, 437, 437]),   // openat2
    (Create,                               [85, 8, NONE]),     // creat
    (Examine(Path(0), Yes),                [4, 106, NONE]),    // stat
    (Examine(Path(0), Yes),                [NONE, 195, NONE]), // stat64
    (Examine(Path(0), No),                 [6, 107, NONE]),    // lstat
    (Examine(Path(0), No),                 [NONE, 196, NONE]), // lstat64
    (Examine(Path(0), Yes),                [21, 33, NONE]),    // access
    (Examine(At(0), Yes),                  [269, 307, 48]),    // faccessat
    (Examine(At(0), ByFlags(3)),           [439, 439, 439]),   // faccessat2
    (ReadAttributes(Path(0), Yes),         [191, 229, 8]),     // getxattr
    (ReadAttributes(Path(0), No),          [192, 230, 9]),     // lgetxattr
    (ReadAttributes(Path(0), Yes),         [194, 232, 11]),    // listxattr
    (ReadAttributes(Path(0), No),          [195, 233, 12]),    // llistxattr
    (Run(Path(0)),                         [59, 11, 221]),     // execve
    (Run(At(0)),                           [322, 358, 281]),   // execveat
    (List,                                 [78, 141, NONE]),   // getdents
    (List,                                 [217, 220, 61]),    // getdents64
    (Adjust(Path(0), Yes),                 [90, 15, NONE]),    // chmod
    (Adjust(Descriptor(0), Yes),           [91, 94, 52]),      // fchmod
    (Adjust(At(0), Yes),                   [268, 306, 53]),    // fchmodat
    (Adjust(At(0), ByFlags(3)),            [452, 452, 452]),   // fchmodat2
    (Adjust(Path(0), Yes),                 [92, 212, NONE]),   // chown
    (Adjust(Path(0), No),                  [94, 198, NONE]),   // lchown
    (Adjust(At(0), ByFlags(4)),            [260, 298, 54]),    // fchownat
    (Adjust(Path(0), Yes),                 [76, 92, 45]),      // truncate
    (Adjust(Path(0), Yes),                 [NONE, 193, NONE]), // truncate64
    (Adjust(Path(0), Yes),                 [132, 30, NONE]),   // utime
    (Adjust(Path(0), Yes),                 [235, 271, NONE]),  // utimes
    (Adjust(At(0), ByFlags(3)),            [280, 320, 88]),    // utimensat
    (Adjust(Path(0), Yes),                 [188, 226, 5]),     // setxattr
    (Adjust(Path(0), No),                  [189, 227, 6]),     // lsetxattr
    (Adjust(Descriptor(0), Yes),           [190, 228, 7]),     // fsetxattr
    (Adjust(Path(0), Yes),                 [197, 235, 14]),    // removexattr
    (Adjust(Path(0), No),                  [198, 236, 15]),    // lremovexattr
    (Adjust(Descriptor(0), Yes),           [199, 237, 16]),    // fremovexattr
    (Adjust(At(0), ByFlags(2)),            [463, 463, 463]),   // setxattrat
    (Make(Path(0)),                        [83, 39, NONE]),    // mkdir
    (Make(At(0)),                          [258, 296, 34]),    // mkdirat
    (Make(Path(1)),                        [88, 83, NONE]),    // symlink
    (Make(At(1)),                          [266, 304, 36]),    // symlinkat
    (Make(Path(0)),                        [133, 14, NONE]),   // mknod
    (Make(At(0)),                          [259, 297, 33]),    // mknodat
    (Remove(Path(0)),                      [87, 10, NONE]),    // unlink
    (Remove(Path(0)),                      [84, 40, NONE]),    // rmdir
    (Remove(At(0)),                        [263, 301, 35]),    // unlinkat
    (Rename(Path(0), Path(1), false),      [82, 38, NONE]),    // rename
    (Rename(At(0), At(2), false),          [264, 302, 38]),    // renameat
    (Rename(At(0), At(2), true),           [316, 353, 276]),   // renameat2
    (HardLink(Path(0), Path(1)),           [86, 9, NONE]),     // link
    (HardLink(At(0), At(2)),               [265, 303, 37]),    // linkat
    (ChangeFolder(Path(0)),                [80, 12, 49]),      // chdir
    (ChangeFolder(Descriptor(0)),          [81, 133, 50]),     // fchdir
    (Socket,                               [41, 359, 198]),    // socket
    (Connect,                              [42, 362, 203]),    // connect
    (Trace,                                [101, 26, 117]),    // ptrace
    (Spawn,                                [56, 120, 220]),    // clone
    (Unknown,                              [NONE, 102, NONE]), // socketcall
    (Unknown,                              [161, 61, 51]),     // chroot
    (Unknown,                              [165, 21, 40]),     // mount
    (Unknown,                              [304, 342, 265]),   // open_by_handle_at
    (Unknown,                              [425, 425, 425]),   // io_uring_setup
];

/// The kernel's numbers for the architectures of [`CALLS`].
const ARCHITECTURES: [u32; 3] = [0xc000_003e, 0x4000_0003, 0xc000_00b7];

/// The calls of the x32 interface have this bit in their numbers.
const X32_BIT: u32 = 0x4000_0000;

pub(super) fn find(architecture: u32, number: u64) -> Call {
    let column = ARCHITECTURES.iter().position(|&it| it == architecture);
    let row = column.and_then(|column| CALLS.iter().find(|row| u64::from(row.1[column]) == number));
    row.map_or(Unknown, |row| row.0)
}

// Where the filter finds the parts of a call. Each architecture in the table is little-endian.
const NUMBER: u32 = 0;
const ARCHITECTURE: u32 = 4;
const ARGUMENTS: u32 = 16;

/// The program that stops the calls of [`CALLS`], and every call of any other architecture.
pub(super) fn filter(scrutiny: Scrutiny) -> Vec<sock_filter> {
    let mut program = vec![load(ARCHITECTURE)];
    for (column, architecture) in ARCHITECTURES.into_iter().enumerate() {
        let mut block = vec![load(NUMBER), jump(BPF_JGE, X32_BIT, 0, 1), end(SECCOMP_RET_TRACE)];
        for &(call, numbers) in CALLS.iter().filter(|row| row.1[column] != NONE) {
            let (stop, pass) = (end(SECCOMP_RET_TRACE), end(SECCOMP_RET_ALLOW));
            let verdict = match call {
                ReadLink(_) if scrutiny == Scrutiny::Compiler => vec![pass],
                Read => vec![load(ARGUMENTS), jump(BPF_JEQ, 0, 0, 1), stop, pass],
                Spawn => {
                    vec![
                        load(ARGUMENTS),
                        jump(BPF_JSET, libc::CLONE_UNTRACED as u32, 0, 1),
                        stop,
                        pass,
                    ]
                }
                Stat(flags) => {
                    let is_fstat = jump(BPF_JSET, libc::AT_EMPTY_PATH as u32, 0, 1);
                    vec![load(ARGUMENTS + 8 * flags as u32), is_fstat, pass, stop]
                }
                _ => vec![stop],
            };
            block.push(jump(BPF_JEQ, numbers[column].into(), 0, verdict.len() as u8));
            block.extend(verdict);
        }
        block.push(end(SECCOMP_RET_ALLOW));
        program.push(jump(BPF_JEQ, architecture, 0, block.len() as u8));
        program.extend(block);
    }
    program.push(end(SECCOMP_RET_TRACE));
    program
}

fn load(offset: u32) -> sock_filter {
    sock_filter { code: (BPF_LD | BPF_W | BPF_ABS) as u16, jt: 0, jf: 0, k: offset }
}

/// Skips `if_true` or `if_false` instructions.
fn jump(test: u32, value: u32, if_true: u8, if_false: u8) -> sock_filter {
    sock_filter { code: (BPF_JMP | test | BPF_K) as u16, jt: if_true, jf: if_false, k: value }
}

fn end(verdict: u32) -> sock_filter {
    sock_filter { code: (BPF_RET | BPF_K) as u16, jt: 0, jf: 0, k: verdict }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_jump_can_skip_a_whole_architecture() {
        let program = filter(Scrutiny::Everything);
        let mut position = 1;
        for architecture in ARCHITECTURES {
            assert_eq!(program[position].k, architecture);
            position += 1 + usize::from(program[position].jf);
        }
        assert_eq!(position, program.len() - 1);
    }

    #[test]
    fn no_number_stands_twice() {
        for column in 0..ARCHITECTURES.len() {
            let mut numbers: Vec<_> = CALLS.iter().map(|row| row.1[column]).collect();
            numbers.retain(|&number| number != NONE);
            numbers.sort_unstable();
            assert!(numbers.windows(2).all(|pair| pair[0] != pair[1]), "{numbers:?}");
        }
    }
}
