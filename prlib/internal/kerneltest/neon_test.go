package kerneltest

import (
	"encoding/binary"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"example.com/prlab/internal/testenv"
)

// The generator encodes NEON's instructions itself, and writes beside each what it meant.
func TestNEONEncodingsDisassembleAsMeant(t *testing.T) {
	objdump := testenv.Program(t, "aarch64-linux-gnu-objdump")
	var code []byte
	var meant []string
	word := regexp.MustCompile(`WORD \$(\w+) // (.*)`)
	err := filepath.WalkDir("../..", func(path string, _ fs.DirEntry, err error) error {
		if err != nil || !strings.HasSuffix(path, "_arm64.s") {
			return err
		}
		text, err := os.ReadFile(path)
		for _, m := range word.FindAllStringSubmatch(string(text), -1) {
			bits, _ := strconv.ParseUint(m[1], 0, 32) // a wrong one shows below
			code, meant = binary.LittleEndian.AppendUint32(code, uint32(bits)), append(meant, m[2])
		}
		return err
	})
	path := filepath.Join(t.TempDir(), "code")
	if err == nil {
		err = os.WriteFile(path, code, 0o600)
	}
	if err != nil {
		t.Fatal(err)
	}
	out, err := exec.CommandContext(t.Context(), objdump, "-D", "-b", "binary", "-m", "aarch64", "-M", "no-aliases", path).Output()
	got := regexp.MustCompile(`(?m)^ *\w+:\t\w{8} \t(.*)$`).FindAllStringSubmatch(string(out), -1)
	if err != nil || len(got) != len(meant) || len(meant) == 0 {
		t.Fatalf("%d of %d instructions came back: %v", len(got), len(meant), err)
	}
	for i, m := range got {
		if text := strings.Join(strings.Fields(m[1]), " "); text != meant[i] {
			t.Fatalf("%#x is %q, not %q", binary.LittleEndian.Uint32(code[4*i:]), text, meant[i])
		}
	}
}
