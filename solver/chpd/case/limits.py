"""The sizes past which input is refused."""

MAX_FILE_BYTES = 32 * 2**20
MAX_RESULT_BYTES = 512 * 2**20
MAX_ELEMENTS = 50_000
MAX_STEPS = 40_000  # a leap year at 15 minutes has 35,136

# One solve; a study cuts longer horizons into windows.
MAX_SOLVE_STEPS = 700  # a week at 15 minutes has 672
MAX_SOLVE_ELEMENT_STEPS = 1_200_000  # a week of 1,500 elements at 15 minutes, or a day of 50,000 in hours
MAX_PAPER_ELEMENT_STEPS = 250_000  # under the pipe models std and node
