/* What a run card holds besides the cuts that a decay obeys. */
#include <fnmatch.h>

#include "plan/steps.h"
#include "proto/support/alloc.h"
#include "proto/support/suggest.h"

/* Names of MadGraph's LO and NLO run cards, as patterns. */
static const char *const OTHER_CUTS[] = {"mll", "mll_sf", "e_m??_pdg", "mxx_min_pdg",
                                         "dsqrt_shat*"};
static const char *const NO_CUTS[] = {"run_tag",
                                      "nevents",
                                      "nevt_job",
                                      "iseed",
                                      "python_seed",
                                      "req_acc*",
                                      "n*_fo",
                                      "n*_fo_grid",
                                      "lpp[12]",
                                      "ebeam[12]",
                                      "polbeam[12]",
                                      "nb_*",
                                      "mass_ion[12]",
                                      "pd*",
                                      "lhaid",
                                      "fixed_*",
                                      "scale*",
                                      "dsqrt_q2fact[12]",
                                      "dynamical_scale_choice",
                                      "mu[rfe]*_ref*",
                                      "qes_*",
                                      "ievo_eva",
                                      "gridpack",
                                      "time_of_flight",
                                      "event_norm",
                                      "lhe_version",
                                      "nhel",
                                      "sde_strategy",
                                      "me_frame",
                                      "frame_id",
                                      "ickkw",
                                      "highestmult",
                                      "ktscheme",
                                      "alpsfact",
                                      "chcluster",
                                      "asrwgtflavor",
                                      "clusinfo",
                                      "auto_ptj_mjj",
                                      "bwcutoff",
                                      "cut_decays",
                                      "cutuse",
                                      "dparameter",
                                      "mxx_only_part_antipart",
                                      "xn",
                                      "epsgamma",
                                      "isoem",
                                      "jetalgo",
                                      "jetradius",
                                      "gamma_is_j",
                                      "*phreco",
                                      "photons_from_lepton",
                                      "use_syst",
                                      "sys*",
                                      "reweight_*",
                                      "rw_?scale",
                                      "store_rwgt_info",
                                      "pineappl",
                                      "parton_shower",
                                      "shower_scale_factor",
                                      "mcatnlo_delta",
                                      "folding",
                                      "custom_fcts",
                                      "bias_*",
                                      "*_strategy",
                                      "hard_survey",
                                      "tmin_for_channel",
                                      "survey_*",
                                      "refine_*",
                                      "small_width_treatment",
                                      "hel_*",
                                      "*_flag",
                                      "mc_grouped_subproc"};

static bool is_among(const char *name, const char *const *patterns, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (fnmatch(patterns[i], name, 0) == 0)
            return true;
    return false;
}

run_setting_kind run_setting_kind_of(const char *name)
{
    if (is_among(name, OTHER_CUTS, RS_COUNT(OTHER_CUTS)))
        return SETTING_OTHER_CUT;
    return is_among(name, NO_CUTS, RS_COUNT(NO_CUTS)) ? SETTING_NO_CUT : SETTING_UNKNOWN;
}

const char *run_setting_hint(const char *name, arena *memory)
{
    static const char *const cuts[] = {"el",      "ej",      "eb",      "ea",          "mmll",
                                       "mmjj",    "mmbb",    "mmaa",    "mmnl",        "elmax",
                                       "ejmax",   "ebmax",   "eamax",   "mmllmax",     "mmjjmax",
                                       "mmbbmax", "mmaamax", "mmnlmax", "maxjetflavor"};
    suggestion close = {.word = name};
    for (size_t i = 0; i < RS_COUNT(cuts); i++)
        suggestion_offer(&close, cuts[i]);
    return arena_strdup(memory, suggestion_phrase(&close));
}
