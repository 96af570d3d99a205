#include "base/interrupt.h"

#include "base/account.h"

int interrupt_check(rs_error *err)
{
    const job_account *account = account_current();
    return account ? account_check(account, err) : 0;
}

bool interrupt_is_due(void)
{
    const job_account *account = account_current();
    return account && account_must_stop(account);
}
