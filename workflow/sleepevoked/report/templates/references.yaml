# What the methods text cites besides the measures' own references. A preset's paper has its name.
sharon2018:
  author: Sharon, O. and Nir, Y.
  title: Attenuated fast steady-state visual evoked potentials during human sleep
  journal: Cerebral Cortex
  year: 2018
  doi: 10.1093/cercor/bhx043
norton2017:
  author: Norton, J. J. S. and Umunna, S. and Bretl, T.
  title: The elicitation of steady-state visual evoked potentials during sleep
  journal: Psychophysiology
  year: 2017
eidelman2019:
  author: >-
    Eidelman-Rothman, M. and Ben-Simon, E. and Freche, D. and Keil, A. and Hendler, T. and
    Levit-Binnun, N.
  title: >-
    Sleepless and desynchronized: Impaired inter trial phase coherence of steady-state potentials
    following sleep deprivation
  journal: NeuroImage
  year: 2019
  volume: 202
  pages: 116055
  doi: 10.1016/j.neuroimage.2019.116055
otero2020:
  author: Otero, M. and Prado-Gutiérrez, P. and Weinstein, A. and Escobar, M.-J. and El-Deredy, W.
  title: Persistence of EEG alpha entrainment depends on stimulus phase at offset
  journal: Frontiers in Human Neuroscience
  year: 2020
  volume: 14
  pages: 139
  doi: 10.3389/fnhum.2020.00139
wu2013:
  author: Wu, W. and Sheth, B. R.
  title: >-
    Sound-induced perturbations of the brain network in non-REM sleep, and network oscillations in
    wake
  journal: Psychophysiology
  year: 2013
benjamini1995:
  author: Benjamini, Y. and Hochberg, Y.
  title: "Controlling the false discovery rate: a practical and powerful approach to multiple testing"
  journal: Journal of the Royal Statistical Society Series B
  year: 1995
  volume: 57
  pages: 289-300
  doi: 10.1111/j.2517-6161.1995.tb02031.x
benjamini2001:
  author: Benjamini, Y. and Yekutieli, D.
  title: The control of the false discovery rate in multiple testing under dependency
  journal: Annals of Statistics
  year: 2001
  volume: 29
  pages: 1165-1188
holm1979:
  author: Holm, S.
  title: A simple sequentially rejective multiple test procedure
  journal: Scandinavian Journal of Statistics
  year: 1979
  volume: 6
  pages: 65-70
perrin1989:
  author: Perrin, F. and Pernier, J. and Bertrand, O. and Echallier, J. F.
  title: Spherical splines for scalp potential and current density mapping
  journal: Electroencephalography and Clinical Neurophysiology
  year: 1989
  volume: 72
  pages: 184-187
  doi: 10.1016/0013-4694(89)90180-6
gramfort2013:
  author: >-
    Gramfort, A. and Luessi, M. and Larson, E. and Engemann, D. A. and Strohmeier, D. and
    Brodbeck, C. and Goj, R. and Jas, M. and Brooks, T. and Parkkonen, L. and Hämäläinen, M. S.
  title: MEG and EEG data analysis with MNE-Python
  journal: Frontiers in Neuroscience
  year: 2013
  volume: 7
  pages: 267
  doi: 10.3389/fnins.2013.00267
moelder2021:
  author: >-
    Mölder, F. and Jablonski, K. P. and Letcher, B. and Hall, M. B. and Tomkins-Tinch, C. H. and
    Sochat, V. and Forster, J. and Lee, S. and Twardziok, S. O. and Kanitz, A. and Wilm, A. and
    Holtgrewe, M. and Rahmann, S. and Nahnsen, S. and Köster, J.
  title: Sustainable data analysis with Snakemake
  journal: F1000Research
  year: 2021
  volume: 10
  pages: 33
  doi: 10.12688/f1000research.29032.1
vallat2018:
  author: Vallat, R.
  title: "Pingouin: statistics in Python"
  journal: Journal of Open Source Software
  year: 2018
  volume: 3
  pages: 1026
  doi: 10.21105/joss.01026
vallat2021:
  author: Vallat, R. and Walker, M. P.
  title: An open-source, high-performance tool for automated sleep staging
  journal: eLife
  year: 2021
  volume: 10
  doi: 10.7554/eLife.70092
hall1992:
  author: Hall, P.
  title: On the removal of skewness by transformation
  journal: Journal of the Royal Statistical Society, Series B
  year: "1992"
  volume: "54"
  pages: 221-228
westfall1993:
  author: Westfall, P. H. and Young, S. S.
  title: "Resampling-based multiple testing: Examples and methods for p-value adjustment"
  publisher: Wiley
  year: 1993
