/* One real-time iteration in one call. The Python setters of acados would double a step's time. */

#include <math.h>

#include "acados_c/ocp_nlp_interface.h"
#include "acados_solver_ocp.h"
#include "hpipm_common.h"

static double sum(const double *values, int count) {
    double total = 0;
    for (int i = 0; i < count; i++) total += values[i];
    return total;
}

ocp_solver_capsule *bridge_create(void) {
    ocp_solver_capsule *capsule = ocp_acados_create_capsule();
    if (ocp_acados_create(capsule) == 0) return capsule;
    ocp_acados_free_capsule(capsule);
    return NULL;
}

void bridge_free(ocp_solver_capsule *capsule) {
    ocp_acados_free(capsule);
    ocp_acados_free_capsule(capsule);
}

/* Each array has a row per node. states and inputs hold the warm start and receive the solution.
   The first state is fixed. Returns a status of acados, which is 0 on success. */
int bridge_iterate(ocp_solver_capsule *capsule, double *states, double *inputs,
                   double *parameters, double *lower, double *upper) {
    ocp_nlp_config *config = capsule->nlp_config;
    ocp_nlp_dims *dims = capsule->nlp_dims;

    for (int node = 0; node <= OCP_N; node++) {
        double *state = states + node * OCP_NX;
        double *low = lower + node * (OCP_NU + OCP_NBX), *high = upper + node * (OCP_NU + OCP_NBX);
        ocp_acados_update_params(capsule, node, parameters + node * OCP_NP, OCP_NP);
        ocp_nlp_constraints_model_set(config, dims, capsule->nlp_in, node, "lbx",
                                      node ? low + OCP_NU : state);
        ocp_nlp_constraints_model_set(config, dims, capsule->nlp_in, node, "ubx",
                                      node ? high + OCP_NU : state);
        ocp_nlp_out_set(config, dims, capsule->nlp_out, node, "x", state);
        if (node == OCP_N) break;
        ocp_nlp_constraints_model_set(config, dims, capsule->nlp_in, node, "lbu", low);
        ocp_nlp_constraints_model_set(config, dims, capsule->nlp_in, node, "ubu", high);
        ocp_nlp_out_set(config, dims, capsule->nlp_out, node, "u", inputs + node * OCP_NU);
    }

    int status = ocp_acados_solve(capsule);
    /* acados reports success for a QP that ran out of iterations. Its qp_status holds the code
       of HPIPM, whose numbers differ from those of acados. */
    if (status == ACADOS_SUCCESS) {
        int hpipm_status;
        ocp_nlp_get(config, capsule->nlp_solver, "qp_status", &hpipm_status);
        if (hpipm_status != SUCCESS)
            status = hpipm_status == MAX_ITER ? ACADOS_MAXITER : ACADOS_QP_FAILURE;
    }

    for (int node = 0; node <= OCP_N; node++) {
        ocp_nlp_out_get(config, dims, capsule->nlp_out, node, "x", states + node * OCP_NX);
        if (node < OCP_N)
            ocp_nlp_out_get(config, dims, capsule->nlp_out, node, "u", inputs + node * OCP_NU);
    }
    double total = sum(states, (OCP_N + 1) * OCP_NX) + sum(inputs, OCP_N * OCP_NU);
    return status == ACADOS_SUCCESS && !isfinite(total) ? ACADOS_QP_FAILURE : status;
}
