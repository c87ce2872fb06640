package main

import (
	"strings"
	"testing"

	"example.com/prlab/papers"
)

func TestPagesFollowTheirTables(t *testing.T) {
	for _, p := range known {
		if err := p.CheckPage("../.."); err != nil {
			t.Error(err)
		}
	}
}

func TestNoClaimIsDecidedWithoutTrials(t *testing.T) {
	for name, p := range known {
		for _, claim := range p.Read(nil).Claims {
			if claim.Verdict != papers.Undecided {
				t.Errorf("%s: %q: %v", name, claim.Paper, claim.Verdict)
			}
		}
	}
}

func TestEveryFailureNamesWhatDoesHold(t *testing.T) {
	for name, p := range known {
		tables, err := p.Stored()
		if err != nil {
			t.Fatal(err)
		}
		for _, claim := range p.Read(tables).Claims {
			if claim.Verdict == papers.Fails && !strings.Contains(claim.Ours, "What does hold: ") {
				t.Errorf("%s: %q fails, and names nothing that holds: add that with Claims.Instead", name, claim.Paper)
			}
		}
	}
}
