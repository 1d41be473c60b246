"""The public names. lazy_loader reads this file, and imports each one on first use."""

from . import networks as networks
from .annealing import AnnealingRun as AnnealingRun
from .annealing import annealing_schedule as annealing_schedule
from .annealing import global_annealing as global_annealing
from .chains import AccuracyError as AccuracyError
from .chains import relaxation_time as relaxation_time
from .chains import transition_matrix as transition_matrix
from .made import ShallowMade as ShallowMade
from .model import CurieWeiss as CurieWeiss
from .model import spontaneous_magnetization as spontaneous_magnetization
from .moves import global_move as global_move
from .moves import metropolis as metropolis
from .moves import simulate_first_passage as simulate_first_passage
from .passage import cost_ratio as cost_ratio
from .passage import first_passage_time as first_passage_time
from .passage import single_step_passage_time as single_step_passage_time
from .proposals import CollapseWarning as CollapseWarning
from .proposals import Network as Network
from .proposals import Proposal as Proposal
from .proposals import ProposalError as ProposalError
from .scoring import Score as Score
from .scoring import score as score
from .training import CrossEntropy as CrossEntropy
from .training import ShallowNetwork as ShallowNetwork
from .training import linearized_weights as linearized_weights
from .weights import approximate_weights as approximate_weights
from .weights import infinite_size_weights as infinite_size_weights
from .weights import optimal_weights as optimal_weights

__version__: str
