// Showers an MLM sample with Pythia 8, and prints the share of events that the matching accepts.
//
//     g++ mlm_acceptance.cc $(pythia8-config --cxxflags --libs) -o mlm_acceptance
//     ./mlm_acceptance events.lhe 'JetMatching:qCut = 45' 'JetMatching:nJetMax = 1'
#include <cmath>
#include <cstdio>

#include "Pythia8/Pythia.h"
#include "Pythia8Plugins/JetMatching.h"

int main(int argc, char **argv)
{
    if (argc < 2) {
        std::fprintf(stderr, "usage: mlm_acceptance EVENTS [SETTING...]\n");
        return 2;
    }
    Pythia8::Pythia pythia;
    pythia.readString(std::string("Beams:LHEF = ") + argv[1]);
    for (const char *setting :
         {"Beams:frameType = 4", "Beams:setProductionScalesFromLHEF = on", "JetMatching:merge = on",
          "JetMatching:scheme = 1", "JetMatching:setMad = off", "JetMatching:coneRadius = 1",
          "JetMatching:etaJetMax = 1000", "JetMatching:nQmatch = 4", "PartonLevel:MPI = off",
          "HadronLevel:all = off", "Print:quiet = on"})
        pythia.readString(setting);
    for (int i = 2; i < argc; i++)
        if (!pythia.readString(argv[i]))
            return 2;
    pythia.setUserHooksPtr(std::make_shared<Pythia8::JetMatchingMadgraph>());
    if (!pythia.init())
        return 1;
    for (int failures = 0; failures < 10 && !pythia.info.atEndOfFile();)
        failures += !pythia.next();
    double read = pythia.info.nSelected(), share = pythia.info.nAccepted() / read;
    std::printf("accepted %.3f +- %.3f of %.0f events\n", share,
                std::sqrt(share * (1 - share) / read), read);
}
