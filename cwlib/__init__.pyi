"""The public names. lazy_loader reads this file, and imports each one on first use."""

from . import networks as networks
from .models.base import IntractableError as IntractableError
from .models.base import Model as Model
from .models.curie_weiss import CurieWeiss as CurieWeiss
from .models.curie_weiss import spontaneous_magnetization as spontaneous_magnetization
from .models.ising import Ising as Ising
from .models.pspin import PSpin as PSpin
from .networks.dense import DenseNetwork as DenseNetwork
from .networks.outside import adapt as adapt
from .networks.proposals import CollapseWarning as CollapseWarning
from .networks.proposals import Network as Network
from .networks.proposals import Proposal as Proposal
from .networks.proposals import ProposalError as ProposalError
from .networks.shallow import ShallowNetwork as ShallowNetwork
from .samplers.annealing import AnnealingRun as AnnealingRun
from .samplers.annealing import global_annealing as global_annealing
from .samplers.moves import global_move as global_move
from .samplers.moves import metropolis as metropolis
from .samplers.moves import simulate_first_passage as simulate_first_passage
from .samplers.population import PopulationRun as PopulationRun
from .samplers.population import population_annealing as population_annealing
from .samplers.runs import annealing_schedule as annealing_schedule
from .samplers.tempering import TemperingRun as TemperingRun
from .samplers.tempering import parallel_tempering as parallel_tempering
from .scoring.proposal import Score as Score
from .scoring.proposal import score as score
from .scoring.samples import SampleScore as SampleScore
from .scoring.samples import score_samples as score_samples
from .theory.chains import AccuracyError as AccuracyError
from .theory.chains import relaxation_time as relaxation_time
from .theory.chains import transition_matrix as transition_matrix
from .theory.made import ShallowMade as ShallowMade
from .theory.passage import ChainWarning as ChainWarning
from .theory.passage import cost_ratio as cost_ratio
from .theory.passage import first_passage_time as first_passage_time
from .theory.passage import single_step_passage_time as single_step_passage_time
from .theory.training import CrossEntropy as CrossEntropy
from .theory.training import linearized_weights as linearized_weights
from .theory.weights import approximate_weights as approximate_weights
from .theory.weights import infinite_size_weights as infinite_size_weights
from .theory.weights import optimal_made as optimal_made
from .theory.weights import optimal_weights as optimal_weights

__version__: str
