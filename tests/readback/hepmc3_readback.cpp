// Reads an event file with libhepmc3 and prints what that library found, one record a line.
// Usage: hepmc3_readback lhe|hepmc2|hepmc3 FILE [COPY.hepmc3]
#include <HepMC3/GenEvent.h>
#include <HepMC3/GenParticle.h>
#include <HepMC3/GenVertex.h>
#include <HepMC3/LHEF.h>
#include <HepMC3/ReaderAscii.h>
#include <HepMC3/ReaderAsciiHepMC2.h>
#include <HepMC3/WriterAscii.h>

#include <cstdio>
#include <string>

static void print_lhe(const char *path)
{
    LHEF::Reader reader(path);
    for (double cross_section : reader.heprup.XSECUP)
        std::printf("cross_section %.12g\n", cross_section);
    while (reader.readEvent()) {
        const LHEF::HEPEUP &event = reader.hepeup;
        std::printf("event %.12g\n", event.XWGTUP);
        for (const LHEF::Weight &weight : event.namedweights)
            std::printf("weight %s %.12g\n", weight.name.c_str(), weight.weights.at(0));
        for (size_t i = 0; i < event.IDUP.size(); i++) {
            int mother = event.MOTHUP[i].first;
            const std::vector<double> &p = event.PUP[i];
            std::printf("particle %ld %d %ld %d %.12g %.12g %.12g %.12g 0\n", event.IDUP[i],
                        event.ISTUP[i], mother ? event.IDUP.at(size_t(mother) - 1) : 0,
                        event.ICOLUP[i].first, p[3], p[0], p[1], p[2]);
        }
    }
}

static void print_particle(const HepMC3::GenParticlePtr &particle)
{
    HepMC3::GenVertexPtr vertex = particle->production_vertex();
    bool has_mother = vertex && !vertex->particles_in().empty();
    auto colour = particle->attribute<HepMC3::IntAttribute>("flow1");
    const HepMC3::FourVector &p = particle->momentum();
    std::printf("particle %d %d %d %d %.12g %.12g %.12g %.12g %.12g\n", particle->pid(),
                particle->status(), has_mother ? vertex->particles_in()[0]->pid() : 0,
                colour ? colour->value() : 0, p.e(), p.px(), p.py(), p.pz(),
                has_mother ? vertex->position().t() : 0.0);
}

static void print_hepmc(HepMC3::Reader &&reader, const char *copy_path)
{
    HepMC3::WriterAscii copy(copy_path ? copy_path : "/dev/null");
    for (HepMC3::GenEvent event; reader.read_event(event) && !reader.failed();) {
        copy.write_event(event);
        event.set_units(HepMC3::Units::GEV, HepMC3::Units::MM);
        if (event.cross_section())
            std::printf("cross_section %.12g\n", event.cross_section()->xsec());
        std::printf("event %.12g\n", event.weights().at(0));
        for (const HepMC3::GenParticlePtr &particle : event.particles())
            print_particle(particle);
    }
    copy.close();
}

int main(int argc, char **argv)
{
    if (argc < 3)
        return 2;
    std::string format = argv[1];
    if (format == "lhe")
        print_lhe(argv[2]);
    else if (format == "hepmc2")
        print_hepmc(HepMC3::ReaderAsciiHepMC2(argv[2]), argv[3]);
    else
        print_hepmc(HepMC3::ReaderAscii(argv[2]), argv[3]);
    return 0;
}
