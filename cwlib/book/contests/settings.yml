# The settings of every entrant. `make tune` writes this file. Whole numbers stay whole.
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
