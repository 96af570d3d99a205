#include "event/formats.h"

#include "event/source.h"

const format_traits event_formats[] = {
    [FORMAT_LHE] = {"LHE", "Les Houches", "lhe", true, true, NULL, les_houches_read,
                    les_houches_write},
    [FORMAT_HEPMC2] = {"HepMC2", "HepMC", "hepmc", false, false, "IO_GenEvent", hepmc_read,
                       hepmc_write},
    [FORMAT_HEPMC3] = {"HepMC3", "HepMC", "hepmc", false, false, "Asciiv3", hepmc_read,
                       hepmc_write},
};

event_format format_of(rs_text start)
{
    const char *end = text_end(start), *at = skip_space(start.data, end);
    if (!start.size || !starts_with(at, end, "HepMC::"))
        return FORMAT_LHE;
    for (; at < end; at = next_line(at, end))
        if (starts_with(at, end, "HepMC::Asciiv3"))
            return FORMAT_HEPMC3;
    return FORMAT_HEPMC2;
}
