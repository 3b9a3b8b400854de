/* Loops over the links of a network. Node i has the links from starts[i] up to starts[i + 1], and
   ends[link] is the local number of the node that a link reaches. */

/* The fall u_i - u_j along each link. */
void drop(long nodes, const int *starts, const int *ends, const double *values, double *out) {
    for (long i = 0; i < nodes; i++)
        for (int link = starts[i]; link < starts[i + 1]; link++) out[link] = values[i] - values[ends[link]];
}

/* The sum over each node's links. */
void net(long nodes, const int *starts, const double *values, double *out) {
    for (long i = 0; i < nodes; i++) {
        double sum = 0;
        for (int link = starts[i]; link < starts[i + 1]; link++) sum += values[link];
        out[i] = sum;
    }
}

/* The sum of (conductance - flow / 2) * (u_i - u_j) over each node's links, where u is `values` plus any
   `remainder`. There may be no flows. */
void net_drop(long nodes, const int *starts, const int *ends, const double *conductances, const double *flows,
              const double *values, const double *remainder, double *out) {
    for (long i = 0; i < nodes; i++) {
        double sum = 0;
        for (int link = starts[i]; link < starts[i + 1]; link++) {
            double fall = values[i] - values[ends[link]];
            if (remainder) fall += remainder[i] - remainder[ends[link]];
            sum += (conductances[link] - (flows ? flows[link] / 2 : 0)) * fall;
        }
        out[i] = sum;
    }
}

/* Half the sum of conductance * (u_i - u_j) * (v_i - v_j) over each node's links. */
void energy(long nodes, const int *starts, const int *ends, const double *conductances, const double *u,
            const double *v, double *out) {
    for (long i = 0; i < nodes; i++) {
        double sum = 0;
        for (int link = starts[i]; link < starts[i + 1]; link++)
            sum += conductances[link] * (u[i] - u[ends[link]]) * (v[i] - v[ends[link]]);
        out[i] = sum / 2;
    }
}

/* The product of a matrix, whose entries lie on the links, and a vector. */
void multiply(long nodes, const int *starts, const int *ends, const double *entries,
              const double *values, double *out) {
    for (long i = 0; i < nodes; i++) {
        double sum = 0;
        for (int link = starts[i]; link < starts[i + 1]; link++) sum += entries[link] * values[ends[link]];
        out[i] = sum;
    }
}

/* Cuts every link that touches a node which is not free, and gives such a node the row of the identity. */
void isolate(long nodes, const int *starts, const int *ends, const double *is_free, double *entries) {
    for (long i = 0; i < nodes; i++)
        for (int link = starts[i]; link < starts[i + 1]; link++)
            entries[link] = is_free[i] ? entries[link] * is_free[ends[link]] : ends[link] == i;
}

/* The link from each of some nodes to the node of a given global number, or -1. */
void find(long count, const int *starts, const int *ends, const int *numbers, const int *from,
          const int *to, int *out) {
    for (long n = 0; n < count; n++) {
        int link = starts[from[n]], last = starts[from[n] + 1];
        while (link < last && numbers[ends[link]] != to[n]) link++;
        out[n] = link < last ? link : -1;
    }
}

/* Adds scales[n][m] times row n of `rows` to row targets[n][m] of `out`. */
void add_rows(long count, long each, long width, const int *targets, const double *scales,
              const double *rows, double *restrict out) {
    for (long n = 0; n < count; n++)
        for (long m = n * each; m < (n + 1) * each; m++)
            for (long k = 0; k < width; k++) out[targets[m] * width + k] += scales[m] * rows[n * width + k];
}

/* Adds each value at its target. */
void add_at(long count, const int *targets, const double *values, double *out) {
    for (long n = 0; n < count; n++) out[targets[n]] += values[n];
}

/* The matrix of upwinded linear elements on the same nodes: no link that `skips` a node, and no flux that is
   centred in fast flow. A negative conductance stays only as far as it outweighs the flow along its link. */
void first_order(long nodes, const int *starts, const int *diagonal, const double *conductances,
                 const double *flows, const signed char *skips, const double *losses, double *entries) {
    for (long i = 0; i < nodes; i++) {
        double sum = 0;
        for (int link = starts[i]; link < starts[i + 1]; link++) {
            double conductance = conductances[link], flow = flows ? flows[link] : 0;
            double centred = flow / 2 - conductance, upwind = flow < 0 ? flow : 0;
            double negative = -conductance - 2 * (flow < 0 ? -flow : flow);
            double entry = conductance > 0 ? (centred < upwind ? centred : upwind)
                                           : negative > 0 ? negative : 0;
            sum += entries[link] = skips[link] ? 0 : entry;
        }
        entries[diagonal[i]] = losses[i] - sum;
    }
}
