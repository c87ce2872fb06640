package notebook

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"example.com/prlab/internal/testenv"
)

// Jupyter writes a notebook with every kind of cell and output, and must get the same bytes back.
func TestSavingChangesNothingElse(t *testing.T) {
	const script = `
import sys
from nbformat import write
from nbformat.v4.nbbase import *
write(new_notebook(metadata={"mine": {"n": 12345678901234567890}}, cells=[
    new_markdown_cell("# σ <b> & \"q\"\n\ntext", attachments={"a.png": {"image/png": "AAAA"}}),
    new_raw_cell("raw"),
    new_code_cell(""),
    new_code_cell("%%\nf()\n", execution_count=3, metadata={"tags": ["gota"]}, outputs=[
        new_output("stream", name="stderr", text="a\nb"),
        new_output("display_data", {"image/png": "AAAA", "application/json": {"a": [1]}}, metadata={"w": 1}),
        new_output("execute_result", {"text/plain": "1\n2"}, execution_count=3),
        new_output("error", ename="", evalue="", traceback=[])])]), sys.argv[1])`
	path := filepath.Join(t.TempDir(), "all.ipynb")
	if out, err := exec.Command(testenv.Python(t, "nbformat"), "-c", script, path).CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	before, _ := os.ReadFile(path)
	nb, err := Read(path)
	if err != nil {
		t.Fatal(err)
	}
	if c := nb.Cells[3]; c.Source != "%%\nf()\n" || !c.Tagged("gota") || len(c.Outputs[1].Data.Bytes("image/png")) != 3 {
		t.Errorf("read %+v", c)
	}
	if err := nb.Write(path); err != nil {
		t.Fatal(err)
	}
	if after, _ := os.ReadFile(path); string(after) != string(before) {
		t.Errorf("before:\n%s\nafter:\n%s", before, after)
	}
}

func TestReadSaysWhatIsWrong(t *testing.T) {
	for content, want := range map[string]string{
		`{"cells": [`:                      "not a Jupyter notebook",
		`{"nbformat": 3}`:                  "format 4",
		`{"nbformat": 4, "cells": [null]}`: "format 4",
		`{"nbformat": 4, "metadata": {"kernelspec": {"language": "python"}}}`: "written in python",
	} {
		path := filepath.Join(t.TempDir(), "bad.ipynb")
		if err := os.WriteFile(path, []byte(content), 0o666); err != nil {
			t.Fatal(err)
		}
		if _, err := Read(path); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", content, err, want)
		}
	}
}
