package jupyter

import (
	"bytes"
	"context"
	"errors"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"example.com/prlab/internal/testenv"
)

func write(t *testing.T, path, content string) {
	t.Helper()
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(path, []byte(content), 0o777); err != nil {
		t.Fatal(err)
	}
}

func TestEveryMissingPieceIsNamed(t *testing.T) {
	t.Setenv("PATH", t.TempDir())
	err := Server{}.Run(t.Context())
	for _, want := range []string{"pip install jupyterlab", "go.dev/dl", "goimports@latest", "gonb --install"} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("no %q in %v", want, err)
		}
	}
}

// serve starts the real Jupyter, with settings of its own and a kernel that is never started.
func serve(t *testing.T, config string, ready func(url string)) error {
	t.Helper()
	testenv.Program(t, "jupyter-notebook")
	home := t.TempDir()
	for _, name := range []string{"JUPYTER_DATA_DIR", "JUPYTER_CONFIG_DIR", "JUPYTER_RUNTIME_DIR", "GOBIN"} {
		t.Setenv(name, home)
	}
	write(t, filepath.Join(home, "goimports"), "")
	write(t, filepath.Join(home, "kernels/gonb/kernel.json"), `{"argv": ["go"], "display_name": "Go", "language": "go"}`)
	write(t, filepath.Join(home, "jupyter_config.json"), config)
	write(t, filepath.Join(home, "notebooks/mine.txt"), "")
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	var log bytes.Buffer
	err := Server{
		Dir: filepath.Join(home, "notebooks"), Args: []string{"--no-browser", "--allow-root"}, Log: &log,
		Ready: func(url string) { ready(url); stop() },
	}.Run(ctx)
	t.Log(log.String())
	return err
}

func TestServesTheFolderOnlyWithTheToken(t *testing.T) {
	get := func(url string) string {
		response, err := http.Get(url)
		if err != nil {
			return err.Error()
		}
		body, _ := io.ReadAll(response.Body)
		_ = response.Body.Close()
		return response.Status + string(body)
	}
	var address, with, without string
	err := serve(t, "{}", func(url string) {
		var token string
		address, token, _ = strings.Cut(url, "?")
		with, without = get(address+"api/contents?"+token), get(address+"api/contents")
	})
	if !errors.Is(err, context.Canceled) || !strings.HasPrefix(address, "http://127.0.0.1:") {
		t.Errorf("served at %q, and ended with %v", address, err)
	}
	if !strings.Contains(with, "mine.txt") || !strings.HasPrefix(without, "403") {
		t.Errorf("with the token: %s\nwithout: %s", with, without)
	}
}

func TestStopsAServerWithoutAToken(t *testing.T) {
	err := serve(t, `{"NotebookApp": {"token": ""}, "ServerApp": {"token": ""}}`, func(string) { t.Error("it was declared ready") })
	if err == nil || !strings.Contains(err.Error(), "without a token") {
		t.Errorf("got %v", err)
	}
}
