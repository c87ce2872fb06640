// Package docker_test checks what can be checked without a Docker engine.
package docker_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"example.com/prlab/internal/testenv"
)

func run(t *testing.T, env []string, program string, args ...string) string {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), testenv.Program(t, program), args...)
	cmd.Env = append(os.Environ(), env...)
	out, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v\n%s", program, err, out)
	}
	return string(out)
}

func read(t *testing.T, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func TestScriptsPassShellcheck(t *testing.T) { run(t, nil, "shellcheck", "prepare.sh", "start.sh") }

func TestCompose(t *testing.T) {
	config := run(t, []string{"PRLAB_PORT=9000", "PRLAB_DATA=/my/data"}, "docker-compose", "config")
	for _, want := range []string{
		`127\.0\.0\.1:9000:8888|host_ip: 127\.0\.0\.1`,
		`prlab-notebooks(:|\s+target: )/opt/prlab/notebooks`,
		`/my/data(:/data:ro|\s+target: /data\s+read_only: true)`,
		`context: ` + regexp.QuoteMeta(testenv.Root(t)) + `\n`,
	} {
		if !regexp.MustCompile(want).MatchString(config) {
			t.Errorf("nothing matches %s in\n%s", want, config)
		}
	}
}

func TestImageEndsAsAnOrdinaryUser(t *testing.T) {
	users := regexp.MustCompile(`(?m)^USER (\S+)`).FindAllStringSubmatch(read(t, "Dockerfile"), -1)
	if len(users) == 0 || users[len(users)-1][1] != "jovyan" {
		t.Errorf("the users are %v", users)
	}
}

// The ignore file lists what to keep, so a new top-level package would be left out.
func TestImageGetsEveryPackage(t *testing.T) {
	kept := read(t, "Dockerfile.dockerignore")
	for path := range strings.FieldsSeq(run(t, nil, "go", "list", "-deps", "../cmd/prlab", "../prlib/...")) {
		if inside, ok := strings.CutPrefix(path, "example.com/prlab/"); ok {
			if top, _, _ := strings.Cut(inside, "/"); !strings.Contains(kept, "\n!"+top+"\n") {
				t.Errorf("%s is not copied into the image", path)
			}
		}
	}
}

func TestStart(t *testing.T) {
	root := t.TempDir()
	for name, content := range map[string]string{
		"docker/start.sh":        read(t, "start.sh"),
		".shipped/edited.ipynb":  "shipped",
		".shipped/new one.ipynb": "shipped",
		"notebooks/edited.ipynb": "my work",
		"bin/jupyter":            "#!/bin/sh\necho \"jupyter $* in ${PWD##*/} with <$JUPYTER_TOKEN>\"\n",
	} {
		path := filepath.Join(root, name)
		if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, []byte(content), 0o777); err != nil {
			t.Fatal(err)
		}
	}
	start := func(token string) (used, out string) {
		env := []string{"JUPYTER_TOKEN=" + token, "PATH=" + filepath.Join(root, "bin") + ":" + os.Getenv("PATH")}
		out = run(t, env, "bash", filepath.Join(root, "docker/start.sh"))
		m := regexp.MustCompile(`jupyter lab .* in notebooks with <(.*)>`).FindStringSubmatch(out)
		if m == nil {
			t.Fatalf("JupyterLab did not start in notebooks/:\n%s", out)
		}
		return m[1], out
	}

	first, out := start("")
	if second, _ := start(""); len(first) != 48 || first == second || !strings.Contains(out, "?token="+first) {
		t.Errorf("want a printed random token, got %q and %q:\n%s", first, second, out)
	}
	if used, out := start("secret"); used != "secret" || strings.Count(out, "secret") != 1 {
		t.Errorf("want the user's token, kept out of the log:\n%s", out)
	}
	if got := read(t, filepath.Join(root, "notebooks/edited.ipynb")); got != "my work" {
		t.Errorf("the user's notebook became %q", got)
	}
	if got := read(t, filepath.Join(root, "notebooks/new one.ipynb")); got != "shipped" {
		t.Errorf("the new notebook is %q", got)
	}
}
