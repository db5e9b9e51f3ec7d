/* An outside program: cc -O2 -o sure_loss sure_loss.c -lm
 *                     ipbench run --program c=./sure_loss --method auto
 *
 * The simplex method with Bland's rule on: maximise sum(x) with (2 - F) x <= 1 and x >= 0, where F
 * is scaled into [-1, 1]. At the optimum x is proportional to the best probabilities, the duals to
 * the best stakes, and the margin is 2 - 1 / sum(x). It is short and not fast, and `ipbench conform`
 * shows that it fails where the columns differ in size by many powers of ten.
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#define T(i, j) tableau[(size_t)(i) * (m + 1) + (j)]
#define TINY 1e-11

static void pivot(double *tableau, int n, int m, int row, int column) {
    double p = T(row, column);
    for (int i = 0; i <= n; i++) {
        if (i == row) continue;
        double factor = T(i, column) / p;
        for (int j = 0; j <= m; j++) T(i, j) -= factor * T(row, j);
        T(i, column) = -factor;
    }
    for (int j = 0; j <= m; j++) T(row, j) /= p;
    T(row, column) = 1 / p;
}

/* Labels below m are outcomes, and the others gambles. `label` has the columns', then the rows'. */
static int solve(double *tableau, int n, int m, int *label) {
    for (;;) {
        int column = -1, row = -1;
        double least = INFINITY;
        for (int j = 0; j < m; j++)
            if (T(n, j) < -TINY && (column < 0 || label[j] < label[column])) column = j;
        if (column < 0) return 1;
        for (int i = 0; i < n; i++) {
            double ratio = T(i, column) > TINY ? fmax(T(i, m), 0) / T(i, column) : NAN;
            if (ratio < least || (ratio == least && label[m + i] < label[m + row]))
                row = i, least = ratio;
        }
        if (row < 0) return 0;
        pivot(tableau, n, m, row, column);
        int entering = label[column];
        label[column] = label[m + row], label[m + row] = entering;
    }
}

int main(void) {
    for (int n, m; scanf("%d %d", &n, &m) == 2;) {
        double *tableau = calloc((size_t)(n + 1) * (m + 1), sizeof(double));
        double *scale = calloc(n, sizeof(double)), *weight = calloc(m + n, sizeof(double));
        int *label = calloc(m + n, sizeof(int));
        for (int i = 0; i < n; i++)
            for (int j = 0; j < m; j++)
                if (scanf("%lf", &T(i, j)) != 1) return 1;

        clock_t start = clock();
        for (int i = 0; i < n; i++) {
            for (int j = 0; j < m; j++) scale[i] = fmax(scale[i], fabs(T(i, j)));
            if (scale[i] == 0) scale[i] = 1;
            for (int j = 0; j < m; j++) T(i, j) = 2 - T(i, j) / scale[i];
            T(i, m) = 1;
        }
        for (int j = 0; j < m; j++) T(n, j) = -1;
        for (int k = 0; k < m + n; k++) label[k] = k;
        int solved = solve(tableau, n, m, label), loss = 2 - 1 / T(n, m) < -TINY;
        for (int i = 0; i < n; i++)
            if (label[m + i] < m && T(i, m) > TINY) weight[label[m + i]] = T(i, m);
        for (int j = 0; j < m; j++)
            if (label[j] >= m && T(n, j) > 0) weight[label[j]] = T(n, j) / scale[label[j] - m];
        double seconds = (double)(clock() - start) / CLOCKS_PER_SEC;

        if (solved) {
            printf("%s %g", loss ? "loss" : "avoids", seconds);
            for (int k = loss ? m : 0; k < (loss ? m + n : m); k++) printf(" %.17g", weight[k]);
        }
        puts(solved ? "" : "unknown");
        fflush(stdout);
        free(tableau), free(scale), free(weight), free(label);
    }
    return 0;
}
