package main

import (
	"fmt"
	"os"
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

func TestTheReadmeCountsTheVerdictsOfThePages(t *testing.T) {
	count, all := map[papers.Verdict]int{}, 0
	for _, p := range known {
		tables, err := p.Stored()
		if err != nil {
			t.Fatal(err)
		}
		for _, claim := range p.Read(tables).Claims {
			count[claim.Verdict]++
			all++
		}
	}
	want := fmt.Sprintf("%d claims, judged as their authors ran them | %d hold, %d of them with a tie in part; %d are ties; %d fail; "+
		"%d depend on a picture, a program or a setting that we lack; and %d are undecided",
		all, count[papers.Holds]+count[papers.PartlyTied], count[papers.PartlyTied], count[papers.Tie], count[papers.Fails],
		count[papers.Untestable], count[papers.Undecided])
	readme, err := os.ReadFile("../../README.md")
	if err != nil || !strings.Contains(string(readme), want) {
		t.Errorf("README.md should say %q (%v)", want, err)
	}
}
