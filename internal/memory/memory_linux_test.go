package memory

import (
	"testing"
	"testing/fstest"
)

func TestSystemFree(t *testing.T) {
	for want, files := range map[int64]map[string]string{
		8192: {},
		700: {
			"proc/self/cgroup":                  "0::/job/step\n",
			"sys/fs/cgroup/job/step/memory.max": "max\n",
			"sys/fs/cgroup/job/memory.max":      "1000\n",
			"sys/fs/cgroup/job/memory.current":  "600\n",
			"sys/fs/cgroup/job/memory.stat":     "anon 300\ninactive_file 200\nactive_file 100\n",
		},
		400: {
			"proc/self/cgroup":                           "5:cpu:/\n4:memory:/container\n",
			"sys/fs/cgroup/memory/memory.limit_in_bytes": "1000\n",
			"sys/fs/cgroup/memory/memory.usage_in_bytes": "600\n",
		},
	} {
		root := fstest.MapFS{"proc/meminfo": {Data: []byte("MemTotal:  16 kB\nMemAvailable:   8 kB\n")}}
		for name, text := range files {
			root[name] = &fstest.MapFile{Data: []byte(text)}
		}
		if got := systemFree(root); got != want {
			t.Errorf("got %d, want %d", got, want)
		}
	}
}
