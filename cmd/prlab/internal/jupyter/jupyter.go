// Package jupyter starts a Jupyter server for GoNB notebooks.
package jupyter

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"time"
)

const (
	loopback  = "127.0.0.1"
	firstPort = 8888
)

// Server says how to start Jupyter.
type Server struct {
	// Dir is the folder of notebooks.
	Dir string
	// Env holds variables to add to the environment, as "NAME=value".
	Env []string
	// Args are more arguments for Jupyter.
	Args []string
	// Log takes Jupyter's messages.
	Log io.Writer
	// Ready is called with the address to open, token included.
	Ready func(url string)
}

// Run serves on the loopback address until ctx ends or Jupyter quits.
func (s Server) Run(ctx context.Context) error {
	program, path, err := find(ctx)
	if err != nil {
		return err
	}
	port, err := freePort()
	if err != nil {
		return err
	}
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)

	// Other users can read a command line, but not an environment.
	token := rand.Text()
	cmd := exec.CommandContext(ctx, program, append([]string{"--ip=" + loopback, fmt.Sprint("--port=", port), "--port-retries=0", "."}, s.Args...)...)
	cmd.Env = slices.Concat(os.Environ(), s.Env, []string{"PATH=" + path, "JUPYTER_TOKEN=" + token})
	cmd.Dir, cmd.Stdout, cmd.Stderr = s.Dir, s.Log, s.Log
	// On an interrupt Jupyter would ask for confirmation.
	cmd.Cancel = func() error { return cmd.Process.Signal(syscall.SIGTERM) }
	cmd.WaitDelay = 10 * time.Second
	if err := cmd.Start(); err != nil {
		return err
	}
	go func() {
		address := fmt.Sprintf("http://%s:%d/", loopback, port)
		if err := awaitLocked(ctx, address); err != nil {
			stop(err)
			return
		}
		s.Ready(address + "?token=" + token)
	}()
	err = cmd.Wait()
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	if err != nil {
		return fmt.Errorf("%s stopped (%w); options for it go after two dashes, as in prlab lab -- --no-browser", filepath.Base(program), err)
	}
	return nil
}

// awaitLocked waits for the server, and checks that it turns away a request
// without the token: Jupyter's configuration files can switch that off.
func awaitLocked(ctx context.Context, address string) error {
	client := http.Client{Transport: &http.Transport{DisableKeepAlives: true}}
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, address+"api/status", nil)
	if err != nil {
		return err
	}
	for ; ctx.Err() == nil; time.Sleep(100 * time.Millisecond) {
		response, err := client.Do(request)
		if err != nil {
			continue
		}
		_ = response.Body.Close() // Only the status matters.
		if response.StatusCode == http.StatusOK {
			return errors.New("stopped Jupyter, which let anyone in without a token: remove the empty token from its configuration (see jupyter --paths)")
		}
		return nil
	}
	return ctx.Err()
}

func freePort() (int, error) {
	for port := firstPort; port < firstPort+100; port++ {
		if listener, err := net.Listen("tcp", fmt.Sprintf("%s:%d", loopback, port)); err == nil {
			return port, listener.Close()
		}
	}
	return 0, fmt.Errorf("ports %d to %d are all taken: stop another server first", firstPort, firstPort+99)
}

// find returns the server's program and a PATH on which GoNB finds its tools,
// or an error that names every missing piece.
func find(ctx context.Context) (program, path string, err error) {
	var missing []string
	path = os.Getenv("PATH")
	if program, err = exec.LookPath("jupyter-lab"); err != nil {
		program, err = exec.LookPath("jupyter-notebook")
	}
	if err != nil {
		missing = append(missing, "JupyterLab or Jupyter Notebook: pip install jupyterlab")
	}
	bin, err := goBin(ctx)
	if err != nil {
		missing = append(missing, "Go: https://go.dev/dl/")
	} else {
		path += string(filepath.ListSeparator) + bin
	}
	if !found("goimports") && (bin == "" || !found(filepath.Join(bin, "goimports"))) {
		missing = append(missing, "goimports: go install golang.org/x/tools/cmd/goimports@latest")
	}
	if !hasKernel(ctx, program) {
		missing = append(missing, "the GoNB kernel: go install golang.org/x/tools/gopls@latest; "+
			`go install github.com/janpfeifer/gonb@v0.11.4; PATH="$PATH:$(go env GOPATH)/bin" gonb --install`)
	}
	if missing != nil {
		return "", "", fmt.Errorf("the lab needs\n  %s\nprlab report runs the notebooks with Go alone", strings.Join(missing, "\n  "))
	}
	return program, path, nil
}

func found(program string) bool {
	_, err := exec.LookPath(program)
	return err == nil
}

// goBin returns the folder in which go install puts programs, which many leave off PATH.
func goBin(ctx context.Context) (string, error) {
	out, err := exec.CommandContext(ctx, "go", "env", "-json", "GOBIN", "GOPATH").Output()
	if err != nil {
		return "", err
	}
	var env struct{ GOBIN, GOPATH string }
	if err := json.Unmarshal(out, &env); err != nil || env.GOBIN != "" {
		return env.GOBIN, err
	}
	first, _, _ := strings.Cut(env.GOPATH, string(filepath.ListSeparator))
	return filepath.Join(first, "bin"), nil
}

// hasKernel reports whether the server's Jupyter knows a GoNB that still exists.
func hasKernel(ctx context.Context, server string) bool {
	if server == "" {
		return false
	}
	// Installers such as pipx put only a link to the server on PATH.
	jupyter := "jupyter"
	if target, err := filepath.EvalSymlinks(server); err == nil && found(filepath.Join(filepath.Dir(target), jupyter)) {
		jupyter = filepath.Join(filepath.Dir(target), jupyter)
	}
	out, err := exec.CommandContext(ctx, jupyter, "--paths", "--json").Output()
	var paths struct{ Data []string }
	if err != nil || json.Unmarshal(out, &paths) != nil {
		return false
	}
	for _, dir := range paths.Data {
		if data, err := os.ReadFile(filepath.Join(dir, "kernels", "gonb", "kernel.json")); err == nil {
			var spec struct{ Argv []string }
			return json.Unmarshal(data, &spec) == nil && len(spec.Argv) > 0 && found(spec.Argv[0])
		}
	}
	return false
}
