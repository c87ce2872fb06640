package memory

import (
	"io/fs"
	"math"
	"os"
	"path"
	"runtime/metrics"
	"strconv"
	"strings"
	"syscall"
)

func available() int64 {
	root := os.DirFS("/")
	free := systemFree(root)
	var limit syscall.Rlimit
	if syscall.Getrlimit(syscall.RLIMIT_AS, &limit) == nil && limit.Cur < math.MaxInt64 {
		used, _ := number(root, "proc/self/status", "VmSize:")
		free = min(free, max(int64(limit.Cur)-used<<10, 0))
	}
	// The system counts as used what the Go heap holds ready for reuse.
	idle := []metrics.Sample{{Name: "/memory/classes/heap/free:bytes"}}
	metrics.Read(idle)
	return max(free, free+int64(idle[0].Value.Uint64()))
}

// systemFree is the least of what the machine and each enclosing control
// group (a container, a Slurm job) have left.
func systemFree(root fs.FS) int64 {
	free := int64(math.MaxInt64)
	if kib, ok := number(root, "proc/meminfo", "MemAvailable:"); ok {
		free = kib << 10
	}
	groups, _ := fs.ReadFile(root, "proc/self/cgroup")
	for line := range strings.Lines(string(groups)) {
		switch f := strings.SplitN(strings.TrimSpace(line), ":", 3); {
		case len(f) < 3:
		case f[1] == "":
			free = min(free, groupFree(root, "sys/fs/cgroup", f[2], "memory.max", "memory.current", ""))
		case strings.Contains(f[1], "memory"):
			free = min(free, groupFree(root, "sys/fs/cgroup/memory", f[2], "memory.limit_in_bytes", "memory.usage_in_bytes", "total_"))
		}
	}
	return free
}

func groupFree(root fs.FS, mount, group, limitFile, usageFile, statPrefix string) int64 {
	free := int64(math.MaxInt64)
	for dir := path.Join(mount, group); strings.HasPrefix(dir, mount); dir = path.Dir(dir) {
		limit, ok := number(root, path.Join(dir, limitFile), "")
		if !ok {
			continue
		}
		used, _ := number(root, path.Join(dir, usageFile), "")
		// Cached files give way to allocations.
		for _, key := range []string{"active_file ", "inactive_file "} {
			cached, _ := number(root, path.Join(dir, "memory.stat"), statPrefix+key)
			used -= cached
		}
		free = min(free, max(limit-max(used, 0), 0))
	}
	return free
}

// number returns the integer that follows key at the start of a line.
func number(root fs.FS, file, key string) (int64, bool) {
	text, _ := fs.ReadFile(root, file)
	for line := range strings.Lines(string(text)) {
		if rest, ok := strings.CutPrefix(line, key); ok {
			word, _, _ := strings.Cut(strings.TrimSpace(rest), " ")
			n, err := strconv.ParseInt(word, 10, 64)
			return n, err == nil
		}
	}
	return 0, false
}
