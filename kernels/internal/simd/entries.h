/* The table of kernels. Each line is an identifier, a name, reals of workspace to keep on the stack (where the
 * compiler can hold them in registers; 0 takes Go's), a body and its arguments. Go picks the longest name
 * that fits a call's fixed sizes. */

#define P(i) (scalar *)args->buffer[i]
#define P2 P(0), P(1)
#define P3 P2, P(2)
#define P4 P3, P(3)
#define P5 P4, P(4)
#define P6 P5, P(5)
#define P7 P6, P(6)
#define P8 P7, P(7)
#define P10 P8, P(8), P(9)
#define P11 P10, P(10)
#define P13 P11, P(11), P(12)
#define S(i) args->size[i]
#define S2(i) S(i), S(i + 1)
#define S3(i) S2(i), S(i + 2)
#define S4(i) S3(i), S(i + 3)
#define S5(i) S4(i), S(i + 4)
#define S6(i) S5(i), S(i + 5)
#define X(i) (scalar) args->number[i]
#define X4 X(0), X(1), X(2), X(3)

#define STEREO(K, R) K(stereo_##R, "stereo_posterior/" #R, 0, stereo_posterior, P10, R, S3(1), X(0))
#define POSTERIOR(K, I) K(posterior_##I, "posterior/0/" #I, 0, posterior, P10, 0, I, S4(2), X(0))
#define CLUSTERS(K, I, J) K(clusters_##I##_##J, "cluster_posterior/" #I "/" #J, 80, cluster_posterior, P7, I, J, S4(2), X(0))
#define DIAGONAL(K, I) K(diagonal_##I, "diagonal_statistics/" #I, 0, diagonal_statistics, P11, I, S4(1), X(0))
#define KALMAN(K, states) \
    K(filter_##states, "kalman_filter/" #states, 32, kalman_filter, P7, states, S2(1), X(0)) \
    K(smoother_##states, "kalman_smoother/" #states, 32, kalman_smoother, P7, states, S2(1), X(0))
#define PRODUCTS(K, kind) \
    K(products_w_##kind, "products_w/" #kind, 0, products_w, P7, kind, S3(1), X(0)) \
    K(products_h_##kind, "products_h/" #kind, 0, products_h, P7, kind, S3(1), X(0))
#define PACKED(K, kind) K(packed_##kind, "products_packed/" #kind, 0, products_packed, P6, kind, S4(1), X(0))

#define GENERAL(K) \
    STEREO(K, 1) STEREO(K, 2) STEREO(K, 3) STEREO(K, 4) STEREO(K, 5) STEREO(K, 6) \
    K(any_posterior, "posterior", 0, posterior, P10, S6(0), X(0)) \
    K(any_wiener, "wiener", 0, wiener, P8, S6(0), X(0)) \
    K(any_mixing, "mixing_update", 0, mixing_update, P7, S3(0), X(0), X(1)) \
    K(any_instant, "instant_mixing_update", 0, instant_mixing_update, P6, S4(0), X(0), X(1)) \
    PRODUCTS(K, 0) PRODUCTS(K, 1) PRODUCTS(K, 2) PRODUCTS(K, 3) PACKED(K, 0) PACKED(K, 1) PACKED(K, 2) \
    K(point_variance, "nmf_variance/0", 0, nmf_variance, P7, 0, S3(1), X(0), X(1)) \
    K(harmonic_variance, "nmf_variance/1", 0, nmf_variance, P7, 1, S3(1), X(0), X(1)) \
    K(any_multiplicative, "multiplicative_update", 0, multiplicative_update, P3, S2(0), X(0), X(1), X(2)) \
    K(any_gig, "gig_update", 0, gig_update, P5, S2(0), X(0), X(1), X(2)) \
    K(any_balance, "balance", 0, balance, P4, S4(0), X(0)) \
    K(any_matmul, "matmul", 0, matmul, P3, S5(0), S2(5)) \
    K(any_covariance, "covariance", 0, covariance, P3, S4(0)) \
    K(any_directions, "directions", 0, directions, P4, S4(0), X(0)) \
    K(any_shapes, "cluster_shapes", 0, cluster_shapes, P2, S2(0), X(0), X(1)) \
    K(any_clusters, "cluster_posterior", 0, cluster_posterior, P7, S6(0), X(0)) \
    K(any_shares, "shares", 0, shares, P2, S5(0), X(0)) \
    K(any_mask, "mask", 0, mask, P4, S5(0), X(0), X(1)) \
    K(any_elementwise, "elementwise", 0, elementwise, P3, S2(0), X(0), X(1), X(2)) \
    K(any_spectrogram, "spectrogram", 0, spectrogram, P2, S3(0)) \
    K(any_filter, "filter", 0, filter, P3, S4(0)) \
    K(any_unit, "unit_update", 0, unit_update, P3, S2(0), X(0)) \
    K(any_log_gains, "log_gains", 0, log_gains, P2, S2(0), X(0), X(1)) \
    K(any_gaussians, "gaussian_posterior", 0, gaussian_posterior, P6, S3(0)) \
    K(any_penalty, "gain_penalty", 0, gain_penalty, P10, S4(0), X(0), X(1)) \
    K(any_diagonal, "diagonal_statistics", 0, diagonal_statistics, P11, S5(0), X(0)) \
    K(any_demixing, "demixing_update", 0, demixing_update, P3, S3(0), X(0), X(1)) \
    K(any_kalman_filter, "kalman_filter", 0, kalman_filter, P7, S3(0), X(0)) \
    K(any_kalman_smoother, "kalman_smoother", 0, kalman_smoother, P7, S3(0), X(0)) \
    K(any_sites, "site_update", 0, site_update, P13, S6(0), X4) \
    K(any_demodulation, "demodulation", 0, demodulation, P7, S4(0), X(0)) \
    K(any_assumed, "assumed_density", 0, assumed_density, P13, S6(0), S(6), X4) \
    K(any_band_filter, "band_filter", 0, band_filter, P4, S5(0)) \
    K(any_coefficients, "coefficient_variances", 3, coefficient_variances, P6, S3(0)) \
    K(any_start, "conjugate_start", 0, conjugate_start, P6, S3(0)) \
    K(any_sums, "conjugate_sums", 4, conjugate_sums, P7, S4(0)) \
    K(any_step, "conjugate_step", 0, conjugate_step, P7, S4(0)) \
    K(any_magnitudes, "magnitudes", 0, magnitudes, P4, S3(0), X(0)) \
    K(any_log_moments, "log_moments", 0, log_moments, P4, S3(0), X(0)) \
    K(any_scores, "uncertain_scores", 0, uncertain_scores, P7, S2(0)) \
    K(any_wiener_gradient, "wiener_gradient", 0, wiener_gradient, P8, S5(0), X(0)) \
    K(any_stress, "stress", 0, stress, P2, S2(0)) \
    K(any_schedule, "schedule", 0, schedule, P3, S(0)) \
    K(any_record, "record", 0, record, P2, S4(0)) \
    K(any_stft, "stft", 0, stft, P3, S6(0)) \
    K(any_inverse_stft, "inverse_stft", 0, inverse_stft, P3, S6(0))

/* Every specialisation costs compile time, so the builds that few people run do without. */
#if DOUBLE || (defined(__x86_64__) && VECTOR_BYTES == 16)
#define SPECIALISED(K)
#else
#define SPECIALISED(K) \
    POSTERIOR(K, 1) POSTERIOR(K, 2) POSTERIOR(K, 3) POSTERIOR(K, 4) \
    CLUSTERS(K, 2, 2) CLUSTERS(K, 2, 3) CLUSTERS(K, 2, 4) \
    K(clusters_2, "cluster_posterior/2", 0, cluster_posterior, P7, 2, S5(1), X(0)) \
    K(clusters_3, "cluster_posterior/3", 0, cluster_posterior, P7, 3, S5(1), X(0)) \
    K(clusters_4, "cluster_posterior/4", 0, cluster_posterior, P7, 4, S5(1), X(0)) \
    K(wiener_2, "wiener/0/2", 0, wiener, P8, 0, 2, S4(2), X(0)) \
    DIAGONAL(K, 2) DIAGONAL(K, 3) DIAGONAL(K, 4) DIAGONAL(K, 6) DIAGONAL(K, 8) \
    KALMAN(K, 2) KALMAN(K, 3) \
    K(sites_3, "site_update/3", 0, site_update, P13, 3, S5(1), X4) \
    K(assumed_3, "assumed_density/2/3/3", 0, assumed_density, P13, 2, 3, 3, S4(3), X4) \
    K(covariance_2, "covariance/2", 12, covariance, P3, 2, S3(1))
#endif

#define DEFINE(id, name, stack, body, ...) \
    static void id(const ub_args *shared, uintptr_t work, idx first, idx last, idx step) { \
        const ub_args copy = *shared, *args = &copy; /* no store can alias a copy */ \
        real local[stack + 1]; \
        group g = {step, (const int32_t *)args->table, (const scalar *)args->constants, stack ? local : (real *)work}; \
        for (idx task = first; task < last; task++) body(g, task, __VA_ARGS__); \
    }
#define LIST(id, name, ...) {name, id},

GENERAL(DEFINE)
SPECIALISED(DEFINE)

const ub_entry ENTRIES[] = {GENERAL(LIST) SPECIALISED(LIST){0, 0}};
