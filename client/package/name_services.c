/* Part of the static programs only. A static glibc still loads the modules that the host's
 * nsswitch.conf names, such as sss or myhostname, and those of another glibc can crash it. So
 * look-ups are kept to the two services that are built in. */
#include <nss.h>

__attribute__((constructor)) static void use_built_in_name_services(void)
{
    __nss_configure_lookup("passwd", "files");
    __nss_configure_lookup("group", "files");
    __nss_configure_lookup("hosts", "files dns");
}
