# The settings of every entrant. `make tune` writes this file. Whole numbers stay whole.
field:
  long ladder: {passes: 52000, temperatures: 5, first_beta: 0.77, bend: 0.83, ladders: 2, burn_in: 0.11}
  population annealing: {passes: 46000, temperatures: 12, first_beta: 0.63, bend: 1.2, warm_up: 5, sweeps: 1, final_sweeps: 11}
  Global Annealing: {passes: 4200, temperatures: 1, first_beta: 0.96, warm_up: 5, moves: 4, final_moves: 45, burn_in: 0.07}
  flat histogram: {passes: 7400, learning: 0.2}
  quench + network: {passes: 19000, quench_beta: 4.1, quench: 2, warm_up: 8, moves: 14, burn_in: 0.36}
  quench + mixture: {passes: 12000, quench_beta: 2.2, quench: 4, warm_up: 5, moves: 26, burn_in: 0.081}
  sweeps + flip: {passes: 25000, sweeps: 33, burn_in: 0.14}
first order:
  long ladder: {passes: 64000, temperatures: 6, first_beta: 1.5, bend: 0.74, ladders: 3, burn_in: 0.3}
  population annealing: {passes: 50000, temperatures: 8, first_beta: 0.91, bend: 5.4, warm_up: 3, sweeps: 36, final_sweeps: 7}
  Global Annealing: {passes: 69000, temperatures: 1, first_beta: 0.92, warm_up: 1, moves: 1, final_moves: 1, burn_in: 0.55}
  flat histogram: {passes: 10000, learning: 0.25}
  quench + network: {passes: 18000, quench_beta: 24.0, quench: 9, warm_up: 2, moves: 23, burn_in: 0.54}
  quench + mixture: {passes: 26000, quench_beta: 21.0, quench: 6, warm_up: 1, moves: 12, burn_in: 0.084}
side 8:
  tempering: {passes: 80000, temperatures: 8, first_beta: 0.9, ladders: 2, burn_in: 0.15}
  tempering + Houdayer: {passes: 80000, temperatures: 6, first_beta: 1.1, ladders: 4, burn_in: 0.15, clusters: 3}
  population annealing: {passes: 40000, temperatures: 50, first_beta: 0.7, warm_up: 10, sweeps: 2, final_sweeps: 5}
  population annealing + Houdayer: {passes: 80000, temperatures: 25, first_beta: 1.1, warm_up: 8, sweeps: 1, final_sweeps: 8, clusters: 3}
  Global Annealing, dense: {passes: 20000, temperatures: 10, first_beta: 1.7, warm_up: 10, moves: 4, final_moves: 10, steps: 2}
  Global Annealing, sparse: {passes: 40000, temperatures: 10, first_beta: 1.6, warm_up: 10, moves: 3, final_moves: 30, steps: 1, inputs: 10, ridge: 0.1}
  sparse network, no cooling: {passes: 40000, rounds: 10, warm_up: 10, moves: 3, final_moves: 30, steps: 1, inputs: 10, ridge: 0.1}
side 12:
  tempering: {passes: 120000, temperatures: 8, first_beta: 0.9, ladders: 2, burn_in: 0.15}
  tempering + Houdayer: {passes: 120000, temperatures: 6, first_beta: 1.1, ladders: 4, burn_in: 0.15, clusters: 3}
  population annealing: {passes: 60000, temperatures: 50, first_beta: 0.7, warm_up: 10, sweeps: 2, final_sweeps: 5}
  population annealing + Houdayer: {passes: 120000, temperatures: 25, first_beta: 1.1, warm_up: 8, sweeps: 1, final_sweeps: 8, clusters: 3}
  Global Annealing, dense: {passes: 30000, temperatures: 10, first_beta: 1.7, warm_up: 10, moves: 4, final_moves: 10, steps: 2}
  Global Annealing, sparse: {passes: 60000, temperatures: 10, first_beta: 1.6, warm_up: 10, moves: 3, final_moves: 30, steps: 1, inputs: 10, ridge: 0.1}
  sparse network, no cooling: {passes: 60000, rounds: 10, warm_up: 10, moves: 3, final_moves: 30, steps: 1, inputs: 10, ridge: 0.1}
side 16:
  tempering: {passes: 200000, temperatures: 8, first_beta: 0.9, ladders: 2, burn_in: 0.15}
  tempering + Houdayer: {passes: 200000, temperatures: 6, first_beta: 1.1, ladders: 4, burn_in: 0.15, clusters: 3}
  population annealing: {passes: 100000, temperatures: 50, first_beta: 0.7, warm_up: 10, sweeps: 2, final_sweeps: 5}
  population annealing + Houdayer: {passes: 200000, temperatures: 25, first_beta: 1.1, warm_up: 8, sweeps: 1, final_sweeps: 8, clusters: 3}
  Global Annealing, dense: {passes: 50000, temperatures: 10, first_beta: 1.7, warm_up: 10, moves: 4, final_moves: 10, steps: 2}
  Global Annealing, sparse: {passes: 100000, temperatures: 10, first_beta: 1.6, warm_up: 10, moves: 3, final_moves: 30, steps: 1, inputs: 10, ridge: 0.1}
  sparse network, no cooling: {passes: 100000, rounds: 10, warm_up: 10, moves: 3, final_moves: 30, steps: 1, inputs: 10, ridge: 0.1}
cubic bar:
  tempering: {passes: 140000, temperatures: 8, first_beta: 0.6, ladders: 2, burn_in: 0.15}
  tempering + Houdayer: {passes: 140000, temperatures: 6, first_beta: 0.6, ladders: 4, burn_in: 0.15, clusters: 3}
  population annealing: {passes: 70000, temperatures: 50, first_beta: 0.5, warm_up: 10, sweeps: 2, final_sweeps: 5}
  population annealing + Houdayer: {passes: 140000, temperatures: 25, first_beta: 0.6, warm_up: 8, sweeps: 1, final_sweeps: 8, clusters: 3}
  Global Annealing, dense: {passes: 35000, temperatures: 10, first_beta: 0.9, warm_up: 10, moves: 4, final_moves: 10, steps: 2}
  Global Annealing, sparse: {passes: 70000, temperatures: 10, first_beta: 0.9, warm_up: 10, moves: 3, final_moves: 30, steps: 1, inputs: 10, ridge: 0.1}
  sparse network, no cooling: {passes: 70000, rounds: 10, warm_up: 10, moves: 3, final_moves: 30, steps: 1, inputs: 10, ridge: 0.1}
