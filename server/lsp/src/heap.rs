//! Hands freed memory back to the operating system.

/// Acts when it is dropped, so it is the last field of what owns the memory.
///
/// glibc keeps small blocks for later: without this, closing a file of 100,000 lines left nearly
/// all of its 50 to 100 MiB resident.
pub struct TrimOnDrop;

#[cfg(all(target_os = "linux", target_env = "gnu"))]
impl Drop for TrimOnDrop {
    #[expect(unsafe_code, reason = "the standard library has no such call")]
    fn drop(&mut self) {
        let _ = std::thread::Builder::new().spawn(|| {
            // Cancelled searches free their tables a moment later.
            std::thread::sleep(std::time::Duration::from_millis(300));
            // SAFETY: `malloc_trim` takes no pointer, is thread-safe, and touches only free memory.
            unsafe { libc::malloc_trim(0) };
        });
    }
}
